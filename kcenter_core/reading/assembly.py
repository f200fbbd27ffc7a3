"""From a table under its header to `Locations`, which a page repeats as the planner corrects it.

filters and joins (combining/) → a point for each row (coordinates/) → merged lines → look-ups
(addresses) → places, skipped rows and flagged rows (screening) → amounts → hints (noticing).
Each step tells the books (accounts) what became of the rows that it takes away.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.model import ledger
from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading, choice_warnings
from kcenter_core.reading import addresses, headers, meanings, rule_columns, rule_doubts
from kcenter_core.reading.accounts import Books
from kcenter_core.reading.amounts import amounts_or_nothing, read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import AMOUNTS, Choices, NeedsChoice, NoPositions, figure, quoted
from kcenter_core.reading.combining import siblings, variants
from kcenter_core.reading.combining.keys import positions
from kcenter_core.reading.combining.others import Others
from kcenter_core.reading.combining.repeats import repeated_customers
from kcenter_core.reading.combining.rows import Rows, one_row_each
from kcenter_core.reading.coordinates.choose import Unsure
from kcenter_core.reading.coordinates.projection import WGS84, crs_label
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.noticing import hints_about
from kcenter_core.reading.screening import Screened, screen
from kcenter_core.reading.table import Table
from kcenter_core.travel.named_table import DistanceTable


def places_in(
    table: Table, choices: Choices, source: str, others: Others | None = None
) -> Locations:
    others = others or Others()
    if others.question is not None:
        raise others.question
    rule_columns.check_honoured(choices)
    others = siblings.completed(others.own_rows(table), others, choices)
    table, others, choices = variants.as_the_list(table, others, choices)
    findings = Findings(Books(table))
    rows = one_row_each(table, others, choices, findings)
    own, count = table.headers, rows.rows_read
    table, found, used = rows.table, rows.found, dict(rows.used)
    if "name" not in used:
        column = _name_column(table, own, used, rows) or _key(table, others, used)
        used |= {"name": column} if column else {}
    names = _names(table, used.get("name"))
    looked = _looked_up(rows, used, others, choices, findings)
    points = found.points if looked is None else looked.points
    by_name = _by_name(rows, points, others, choices) & (
        looked is None or others.trips is not None or choices.unplaced
    )
    if by_name.any() and others.trips is None and "name" in used:
        by_name &= (table.cells[used["name"]] != "").to_numpy(bool)
    screened = screen(table, found, names, choices, looked, by_name)
    if looked is not None:
        table = addresses.with_provenance(table, looked)
    kept = table if screened.kept.all() else table.take(screened.kept)
    points, names = screened.points[screened.kept], names[screened.kept]
    amounts = _amounts(kept, points, rows, used, choices, findings)
    balanced = _ledger(rows, screened, amounts.get(choices.flow), choices, findings.books)
    lines = rule_columns.order_lines(rows, screened.kept, amounts.get("demand"), choices)
    findings.warnings += rule_doubts.about_returns(lines, names.tolist())
    labels = rule_columns.labels(kept, used, has_lines=lines is not None)
    amounts = {role: each * rows.yearly.get(role, 1.0) for role, each in amounts.items()}
    if "demand" in amounts:
        screened = _with_demand(screened, rows, amounts["demand"], choices, findings)
    _warn_of_unplaced(names, np.isnan(points[:, 0]), others, findings)
    noticed = hints_about(kept, points, used, choices, findings, has_roles=others.rows is not None)
    hints = (*noticed, *findings.hints)
    options = {} if looked is None else looked.choices
    places = Locations.of(
        points,
        names=rule_columns.with_sizes(names, kept, used),
        **(amounts | labels),
        lines=lines,
        columns=kept.cells,
        rows=kept.rows,
        source=source,
        credit=table.credit,
        plane=found.plane,
        unplaced=True,
        reading=Reading(
            rows=count,
            format=table.format,
            sheet=table.name,
            used=used,
            crs=f"a flat grid in {found.plane}" if found.plane else crs_label(found.crs or WGS84),
            skipped=_with_choices(screened.skipped, looked),
            flagged=_with_choices(screened.flagged, looked),
            warnings=(
                *others.warnings,
                *table.warnings,
                *found.warnings,
                *screened.warnings,
                *findings.warnings,
                *choice_warnings(screened.skipped, screened.flagged, options),
                *map(str, hints),
            ),
            notes=(*table.notes, *findings.notes, *screened.notes),
            hints=hints,
            unmatched=pd.concat(findings.unmatched or [pd.DataFrame()], ignore_index=True),
            choices=options,
            ledger=balanced,
        ),
    )
    if others.limits and not used.keys() & {"product", "supply", "supply_limit"}:
        return rule_columns.by_product(places, kept, others.limits)
    return places


def _amounts(
    kept: Table,
    points: Floats,
    rows: Rows,
    used: dict[str, str],
    choices: Choices,
    findings: Findings,
) -> dict[str, Floats]:
    amounts, usual = {}, usual_decimal_mark(kept, rows.found.lat)
    for role in (role for role in AMOUNTS if role in used):
        rule_doubts.check_no_percent(kept, used[role], role)
        try:
            amounts[role], about = read_amounts(kept, used[role], role, choices.decimal, usual)
        except InputError as error:
            has_returns = (
                role == "demand" and (amounts_or_nothing(kept, used[role], None, usual) < 0).any()
            )
            if has_returns and (repeats := repeated_customers(kept, points, used.get("name"))):
                advice = f"If such rows are returns, merge the order lines by {quoted(repeats)}."
                raise NeedsChoice(f"{error} {advice}", ["merge"]) from error
            raise
        findings.warnings += about
    return amounts


def _ledger(
    rows: Rows, screened: Screened, flow: Floats | None, choices: Choices, books: Books
) -> ledger.Ledger:
    """`flow` is the demand or supply of the finished list, before it is scaled to a year."""
    kept, skipped = rows.table.rows[screened.kept], screened.skipped
    on_request = (skipped["reason"] == ledger.EXCLUDED).to_numpy(bool)
    books.own.settle(kept, ledger.IN_PLAN)
    books.own.settle(skipped["row"].to_numpy(np.int64)[on_request], ledger.EXCLUDED)
    books.own.settle(skipped["row"].to_numpy(np.int64)[~on_request], ledger.NOT_PLACED)
    if flow is None:
        return books.closed(None)
    if books.lines is None and rows.merged_by is None:
        books.own.weigh(rows.used[choices.flow], kept, flow, choices.decimal)
    return books.closed(float(np.nansum(flow)))


def _looked_up(
    rows: Rows, used: dict[str, str], others: Others, choices: Choices, findings: Findings
) -> addresses.LookedUp | None:
    """Raises only where the list would otherwise have no positions, and no table stands in."""
    columns = rows.address
    if not columns and rows.lacking and choices.country and choices.look_up and "name" in used:
        columns = {"town": used["name"]}
    by_table = others.trips is not None and rows.lacking is not None
    if rows.lacking is not None and not by_table:
        asked = choices.country or choices.postcode or choices.town or choices.address
        if isinstance(rows.lacking, Unsure) and not asked:
            raise rows.lacking
        if not columns and not (choices.unplaced and "name" in used and not rows.table.headerless):
            raise rows.lacking
    if rows.found.plane:
        return None
    try:
        looked = addresses.looked_up(rows.table, rows.found.points, columns, choices, findings)
    except InputError as error:
        has_own = np.isfinite(rows.found.points).any()
        if choices.country or choices.place or not (by_table or has_own):
            raise
        findings.notes.append(f"Nothing was looked up. {getattr(error, 'question', error)}")
        return None
    if looked is not None:
        used |= columns
    return looked


def _by_name(rows: Rows, points: Floats, others: Others, choices: Choices) -> Bools:
    """The rows that need no position."""
    missing: Bools = np.isnan(points[:, 0]) | np.isnan(points[:, 1])
    missing |= ~points.any(axis=1) & (not rows.found.plane)
    if others.trips is None:
        return missing & (
            isinstance(rows.lacking, NoPositions) and not rows.address and missing.all()
        )
    if missing.all() or not missing.any():
        return missing
    hits = [_listed(rows.table, column, others.trips) for column in rows.table.headers[:40]]
    return np.asarray(missing & max(hits, key=np.sum, default=False))


def _warn_of_unplaced(
    names: NDArray[np.object_], unplaced: Bools, others: Others, findings: Findings
) -> None:
    if unplaced.any():
        which = "The places" if unplaced.all() else name_some(names[unplaced], int(unplaced.sum()))
        (findings.warnings if others.trips is None else findings.notes).append(
            f"{which}: no coordinates are known, so the trips must come from your own table, and "
            "the plan has no map."
        )


def _with_demand(
    screened: Screened, rows: Rows, demand: Floats, choices: Choices, findings: Findings
) -> Screened:
    """With the demand of each skipped or flagged row, so that none goes missing unannounced."""
    table, skipped, flagged = rows.table, screened.skipped, screened.flagged
    if len(flagged) and screened.kept.any():
        own = pd.Series(demand, table.rows[screened.kept])
        flagged = flagged.assign(demand=own.reindex(flagged["row"]).to_numpy())
    if len(skipped):
        usual = usual_decimal_mark(table, rows.found.lat)
        lost = amounts_or_nothing(
            table.take(~screened.kept), rows.used["demand"], choices.decimal, usual
        )
        skipped = skipped.assign(demand=lost * rows.yearly.get("demand", 1.0))
        if (total := float(skipped["demand"].sum())) > 0:
            findings.warnings.append(
                f"A demand of {figure(total)}, or {total / (total + demand.sum()):.1%} of the "
                f"total, is in the {counted(len(skipped), 'skipped row')} and not in the plan."
            )
    return screened._replace(skipped=skipped, flagged=flagged)


def _with_choices(rows: pd.DataFrame, looked: addresses.LookedUp | None) -> pd.DataFrame:
    if looked is None or not looked.choices:
        return rows
    each = (looked.choices.get(row, ()) for row in rows["row"].tolist())
    return rows.assign(choices=[" | ".join(spot.label for spot in spots) for spots in each])


def _name_column(table: Table, own: list[str], used: dict[str, str], rows: Rows) -> str | None:
    """The list's own columns come before joined ones. With no position, a key will do."""
    ours = [each for each in table.headers if each in own]
    taken = [column for role, column in used.items() if role != "site_group"]
    if "site_group" in used or ("product" in used and "demand" not in used):
        # A site has a row for each size, and a source one for each product, so names repeat.
        if name := meanings.place_column([it for it in table.headers if it not in taken]):
            return name
        taken += meanings.size_columns(table.headers)
    # A customer's "depot" names the depot, and so it repeats.
    taken += [
        each
        for each in table.headers[:100]
        if meanings.role_named(each) in ("sites", "sources")
        and table.sample(each).nunique() <= len(table.sample(each)) / 2
    ]
    merged_by = None if rows.merged_by == rows.found.lat else rows.merged_by
    found = _by_words(table, ours, taken) or merged_by
    found = found or _by_words(table, table.headers, taken)
    free = (each for each in ours if each not in taken and table.cells[each].is_unique)
    return found or (next(free, None) if rows.lacking else None)


def _key(table: Table, others: Others, used: dict[str, str]) -> str | None:
    """Unnamed places are called what the table of trips calls them."""
    if others.trips is None:
        return None
    free = (
        it for it in table.headers[:40] if it not in used.values() and table.cells[it].is_unique
    )
    keys = (it for it in free if it == table.headers[0] or headers.names_identifier(it))
    return next((it for it in keys if _listed(table, it, others.trips).all()), None)


def _listed(table: Table, column: str, trips: DistanceTable) -> Bools:
    labels = pd.Series([*trips.starts, *trips.ends], dtype="str").drop_duplicates()
    return positions(table.cells[column], labels) >= 0


def _by_words(table: Table, columns: list[str], taken: list[str]) -> str | None:
    """By its header, else the first column of words that tell the places apart."""
    free = [each for each in columns if each not in taken]
    while (column := headers.name_column(free)) and table.sample(column).empty:
        free.remove(column)
    if column:
        return column
    for column in free[:10]:
        sample = table.sample(column)
        worded = sample.str.fullmatch(r".{0,80}[^0-9A-Z .,:/_-].{0,80}|[A-Z][A-Z .&'-]*")
        if len(sample) and worded.mean() > 0.8 and sample.nunique() > len(sample) / 2:
            return column
    return None


def _names(table: Table, column: str | None) -> NDArray[np.object_]:
    names = table.cells[column].to_numpy(object) if column else np.full(len(table.rows), "", object)
    unnamed = names == ""
    names[unnamed] = [f"Row {row}" for row in table.rows[unnamed].tolist()]
    return names
