"""How plainly a row calls itself a total."""

import re
from functools import lru_cache

import numpy as np
import pyarrow as pa
from pyarrow import compute

from kcenter_core.arrays import Bools, Ints
from kcenter_core.reading.table import Table

# A label is absent, part of a name ("Total Wine"), a bare word ("Total"), joined to the key of a
# block ("60601 Total"), or fit for nothing else ("Subtotal").
NONE, IN_NAME, BARE, KEYED, PLAIN = range(5)
_PLAIN = (
    r"(grand|sub|sous|running)[ -]?tota+l[es]?|total (g[ée]n[ée]ral|geral)|totale (generale|"
    r"complessivo)|(zwischen|gesamt|end|teil)(summe|ergebnis)|insgesamt|eindtotaal|delsumma|"
    r"totalsumma|mezisoučet|celkový součet|suma (końcowa|częściowa)|(genel|ara) toplam|végösszeg|"
    r"общий итог|välisumma|[小合总總総][计計]|소계|합계|총계"
)
_BARE = (
    r"tota+l[est]?|totaux|totales|totali|sum|summen?|suma|somme|somma|soma|summa|gesamt|ergebnis|"
    r"razem|ogółem|celkem|spolu|součet|összesen|összeg|toplam|yhteensä|i alt|ukupno|skupaj|jumlah|"
    r"tổng( cộng)?|итого?|всего|разом|σύνολο|المجموع|汇总|集計|รวม|"
    r"average|mean|mittelwert|durchschnitt|moyenne|promedio"
)
_ALONE = r"all|alle|overall|result|resultat|résultat|Σ"
TOTAL = rf"(?i:({_PLAIN}|{_BARE})(:.*| \(.*| [0-9].*| all .*| of .*)?)"
_EDGE = r"[\s:*=()\[\]/,.–—-]"
# SAP marks its totals with asterisks, and no word.
_MENTION = (
    rf"(?i)(^|{_EDGE})({_PLAIN}|{_BARE})($|{_EDGE})|^({_ALONE}):?$|^all (customers|stores)$|"
    r"^\*+( |$)"
)
_WORD = re.compile(
    rf"(?<!\w)(?:(?P<plain>{_PLAIN})|{_BARE}|^(?:{_ALONE}))(?!\w)|^\*+(?= |$)", re.IGNORECASE
)
_SEARCHED_COLUMNS, _SMALL_TABLE = 2, 20_000


def total_labels(table: Table, gapped: Bools) -> tuple[Ints, Ints]:
    """For each row, the strength of its label, and the position of the column that holds it.

    Searching a million whole rows would be slow, so beyond the first columns of a large table only
    the `gapped` rows are searched, which are those with a blank cell.
    """
    count = len(table.rows)
    strength, place = np.zeros(count, dtype=np.int64), np.full(count, -1)
    for at, column in enumerate(table.headers):
        cells, rows = table.cells[column], np.arange(count)
        if count > _SMALL_TABLE and at >= _SEARCHED_COLUMNS:
            cells, rows = cells[gapped], rows[gapped]
        hits = np.array(compute.match_substring_regex(pa.array(cells), _MENTION), dtype=bool)
        if hits.any():
            rows = rows[hits]
            found = _strengths(table, rows, cells[hits].tolist(), gapped[rows])
            better = found > strength[rows]
            strength[rows[better]], place[rows[better]] = found[better], at
    return strength, place


def _strengths(table: Table, rows: Ints, cells: list[str], gapped: Bools) -> Ints:
    """The label in "60601 Total" is keyed if 60601 stands in the row before or after it."""
    strengths, rests = zip(*map(_split, cells), strict=True)
    found, rest = np.array(strengths), np.array(rests, dtype=object)
    # "Grand Total Foods" is a name, in a row that has all that the others have.
    found[(found == PLAIN) & (rest != "") & ~gapped & (len(table.headers) > 2)] = IN_NAME
    named = np.flatnonzero(found == IN_NAME)
    for step in (-1, 1):
        beside = table.cells.iloc[np.clip(rows[named] + step, 0, len(table.rows) - 1), :20]
        found[named[(beside.to_numpy() == rest[named, None]).any(axis=1)]] = KEYED
    return found


@lru_cache(maxsize=1_000)
def _split(cell: str) -> tuple[int, str]:
    """The strength of a label by itself, and what it says besides the word for a total."""
    word = _WORD.search(cell)
    if word is None:
        return NONE, ""
    rest = (cell[: word.start()] + cell[word.end() :]).strip(" :*=()[]/,.–—-")
    rest = re.sub(r"^(for|of|für|de|pour) ", "", rest)
    if word["plain"]:
        return PLAIN, rest
    return BARE if not rest or re.fullmatch(TOTAL, cell) else IN_NAME, rest
