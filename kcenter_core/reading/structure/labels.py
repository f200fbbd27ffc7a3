"""The words that sheets use about their data, as opposed to the data itself."""

import re
from functools import lru_cache

from kcenter_core.reading import headers, meanings
from kcenter_core.reading.numbers import is_blank_cell
from kcenter_core.reading.table import Table

_AREA = (
    r"\w*(address|adresse|street|strasse)|addr|adres|direccion|indirizzo|endereco|morada|rue|calle|"
    r"city|town|ort|stadt|ville|commune|comune|ciudad|cidade|citta|localidad|localita|poblacion|"
    r"municipio|municipality|plaats|woonplaats|miasto|mesto|obec|miejscowosc|sehir|kaupunki|город|"
    r"state|province|provincia|provincie|bundesland|estado|canton|kanton|uf|wojewodztwo|regione?|"
    r"st|county|district|departement|область|регион|адрес|country|land|pays|pais|paese|kraj|ulke|"
    r"страна|\w*(postcode|zipcode|zip|plz)|post|postal|postleitzahl|postnr|postnummer|postinumero|"
    r"pincode|cp|cep|npa|psc|индекс|城市|省份|地址|住所|都道府県|市区町村|郵便番号"
)
_TIME = r"date|datum|fecha|data|day|week|month|monat|year|jahr|annee|period|periode|zeitraum"
_THING = (
    r"order|auftrag|invoice|product|item|sku|artikel|article|company|firma|type|typ|category|status|"
    r"role|brand|phone|description|from|to|ship|bill|origin|destination|client|cliente|klient|klant"
)
_JOINING = r"of|de|du|del|la|per|in|\d"
_KEY = (
    rf"({_TIME}|report|bericht|rapport|informe|title|titel|author|autor|user|benutzer|version|stand|"
    r"currency|wahrung|units?|einheit|filters?|sources?|quelle|notes?|pages?|seite|rows|records|"
    r"printed|created|generated|exported|erstellt|gedruckt|run|print|export)"
    rf"( ({_TIME}|on|by|at|am|von|name|\d+))*"
)
_REMARK = re.compile(
    r"[*©†]|#\s|-{3}|={3}|[^:]{2,40}:(\s|$)|\(?\d+ (rows?|records?|zeilen|datensätze|lignes)\b|"
    r"(page|seite|p[aá]gina|strona) \d|end of|ende de[rs]|fin d[eu]|confidential\b|vertraulich\b|"
    r"copyright\b|(\w+ )?(printed|generated|exported|created|updated|extracted|erstellt|gedruckt|"
    r"exportiert|imprim[ée]|[ée]dit[ée]|g[ée]n[ée]r[ée]|impreso|generado|stampato|afgedrukt) "
    r"(on|by|at|from|am|von|le|par|el|por|il|op|\d+)\b",
    re.IGNORECASE,
)
_COUNT = r"^(number|num|no|nr) (of|de|\w+s)"
_AMOUNT = re.compile(r"([^\w]|[A-Z]{3} |[A-Z]{1,2}\$){0,4}\d[\d.,'’\s]*([eE][-+]?\d+|\D{0,9}[23]?)")
DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d{4}[-/]\d\d|\d\d/\d{4})([ T][\d:.]+Z?)?")


@lru_cache(maxsize=20_000)
def is_label(cell: str) -> bool:
    """Whether all of a cell is words that head columns: "Ship-to city" is, "Kansas City" is not."""
    said = headers.words(cell) if len(cell) < 60 else ()
    meant = [word for word in said if not re.fullmatch(_JOINING, word)]
    # "Store 7" is what a store is called, while "Address 2" heads a column.
    numbered = len(meant) == 1 and said[-1].isdigit() and not re.fullmatch(_AREA, meant[0])
    return bool(meant) and not numbered and all(map(_is_label_word, meant))


@lru_cache(maxsize=20_000)
def _is_label_word(word: str) -> bool:
    axis = headers.axis(word)
    if axis is not None:
        return axis.kind != "grid" or len(word) > len("north")
    return bool(
        re.fullmatch(f"{_AREA}|{_TIME}|{_THING}", word)
        or headers.name_column([word])
        or headers.names_both(word)
        or meanings.names_amount(word)
    )


def is_key(cell: str) -> bool:
    """Whether a cell opens a line about the sheet, as "Printed on" and "Region:" do."""
    return is_remark(cell) or bool(re.fullmatch(_KEY, " ".join(headers.words(cell))))


def is_remark(cell: str) -> bool:
    return bool(_REMARK.match(cell))


def is_amount(cell: str) -> bool:
    """Whether a cell is a number, with or without a currency or a short unit, and not a date."""
    return len(cell) < 40 and bool(_AMOUNT.fullmatch(cell)) and not DATE.fullmatch(cell)


def says_which(header: str) -> bool:
    """Whether a column says who, where or when. Its numbers are then not amounts."""
    if any(map(meanings.names_amount, headers.words(header))) or headers.says(header, _COUNT):
        return False
    return bool(
        headers.axis(header)
        or headers.names_identifier(header)
        or headers.name_column([header])
        or headers.says(header, _AREA)
        or (is_label(header) and headers.says(header, f"{_TIME}|{_THING}"))
    )


def amount_columns(table: Table) -> list[str]:
    """The columns of numbers that could be added up."""
    spread = table.cells.iloc[:: len(table.rows) // 100 + 1]
    found = []
    for column in table.headers:
        cells = [cell for cell in spread[column].tolist() if not is_blank_cell(cell)]
        figures = list(filter(is_amount, cells))
        # With no header to go by, numbers with many decimals are taken for coordinates.
        precise = table.headerless and any(re.search(r"[.,]\d{4}", cell) for cell in figures)
        if len(figures) >= max(1, len(cells) / 2) and not precise and not says_which(column):
            found.append(column)
    return found
