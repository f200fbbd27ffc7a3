"""Plans are for one year, so every amount has to be."""

import numpy as np

from kcenter_core.model.ledger import HEADING
from kcenter_core.model.provenance import Hint
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing
from kcenter_core.reading.choices import Choices, NeedsChoice, figure, quote_some, quoted
from kcenter_core.reading.combining.spans import Span, check_one_date, span_of
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table

_ABOUT_A_YEAR = (0.9, 1.1)


def yearly_factors(
    places: Table, used: dict[str, str], dated: list[Table], choices: Choices, findings: Findings
) -> dict[str, float]:
    """What to multiply each amount by. `dated` are the tables whose rows are order lines.

    A site's cost is yearly by definition. The quantities are scaled only on request, as they must
    agree with those of the other lists, and otherwise get a hint.
    """
    factors, flow = {}, choices.flow
    span = _span(dated, choices) if flow in used else None
    if span is not None:
        factors[flow] = _by_span(span, places, used[flow], choices, findings)
    for role in ("demand", "supply", "supply_limit", "capacity", "site_minimum", "cost"):
        period = meanings.stated_period(used.get(role, ""))
        if period is None or role in factors:
            continue
        factors[role], said = 1.0, f"Column {quoted(used[role])} is for one {period.name}"
        if period.in_a_year == 1:
            continue
        if role == "cost" or choices.scales_to_year:
            factors[role] = period.in_a_year
            findings.notes.append(f"{said}, so it was scaled to a year: × {period.in_a_year:g}.")
        else:
            text = f"{said}, but plans are for a year. Scaling multiplies it by"
            findings.hints.append(
                Hint(f"{text} {period.in_a_year:g}.", "to_year", "", choices.role)
            )
    if choices.scales_to_year and not factors.keys() - {"cost"}:
        if flow not in used and choices.role == "stores":
            raise NeedsChoice("There is no demand to scale to a year. Choose its column.", [flow])
        raise NeedsChoice(
            "No column of dates or periods was found, so nothing can be scaled to a year.",
            ["to_year", "date"],
        )
    unstated = [used[it] for it in (flow, "capacity", "cost") if it in used and it not in factors]
    _warn_of_titles([*dated[:1], places], unstated, findings)
    return factors


def _span(dated: list[Table], choices: Choices) -> Span | None:
    if choices.date is None:
        return next(filter(None, map(span_of, dated)), None)
    table = next((each for each in dated if each.find(choices.date)), dated[0])
    return span_of(table, table.column(choices.date, "date"))


def _by_span(span: Span, places: Table, column: str, choices: Choices, findings: Findings) -> float:
    years, count = span.years, choices.periods_per_year
    if count is not None:
        if not (0 < count < np.inf and span.periods):
            raise NeedsChoice(
                "The periods in a year must be a number above 0, and are for a column of periods, "
                "not of dates.",
                ["periods_per_year"],
            )
        years = span.periods / count
    if years is None:
        total = float(np.nansum(amounts_or_nothing(places, column, choices.decimal, None)))
        text = (
            f"Column {quoted(span.column)} has {span.periods:,} values, and the file does not say "
            f"how long a period is. All together they have {figure(total)}, which is "
            f"{figure(total / span.periods)} a period."
        )
        if choices.to_year:
            raise NeedsChoice(f"{text} Say how many periods make a year.", ["periods_per_year"])
        findings.hints.append(
            Hint(f"{text} The sum counts as one year.", "to_year", "", choices.role)
        )
        return 1.0
    if span.doubt:
        findings.warnings.append(f"Column {quoted(span.column)} {span.doubt}")
    covers, factor = f"Column {quoted(span.column)} covers {span.words}", 1 / years
    if choices.scales_to_year:
        check_one_date(span)
        findings.notes.append(f"{covers}, so {choices.flow} was scaled to a year: × {factor:.4g}.")
        return factor
    if not _ABOUT_A_YEAR[0] <= years <= _ABOUT_A_YEAR[1]:
        text = f"{covers}, but costs are yearly. Scaling {choices.flow} to a year multiplies it by"
        findings.hints.append(Hint(f"{text} {factor:.4g}.", "to_year", "", choices.role))
    return 1.0


def _warn_of_titles(tables: list[Table], columns: list[str], findings: Findings) -> None:
    """A sheet's name or title may say "weekly" for columns whose own headers say nothing."""
    for table in tables if columns else ():
        titles = {row for fate, rows in table.left_out if fate == HEADING for row in rows[:20]}
        cells = (it for row in titles for it in table.top.get(row, ()) if it not in table.headers)
        for text in (table.name, *cells):
            if meanings.stated_period(text) not in (None, meanings.YEAR):
                findings.warnings.append(
                    f"The sheet says {quoted(text)}, but {quote_some(columns)} counts as yearly. "
                    'If it is not, put a word such as "monthly" or "weekly" in its header.'
                )
                return
