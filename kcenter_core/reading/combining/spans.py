"""How long a time some order lines cover, by their dates or periods."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.errors import counted
from kcenter_core.reading.choices import NeedsChoice, quote_some, quoted
from kcenter_core.reading.headers import says
from kcenter_core.reading.table import Table

Days = NDArray[np.datetime64]

_YEAR_DAYS = 365.25
_DATE = r"\w*dat(e|um)?|fecha|data|day|tag|jour|timestamp|time|period[eo]?"
_NOT_OF_THE_ORDER = r"open\w*|since|birth|founded|start|valid|updated|modified|lead"
# Of several dates, the best come first: when the goods were ordered, when they moved, any date.
_OF_THE_ORDER = (
    r"order\w*|auftrag\w*|bestell\w*|commande|pedido|ordine|sales?",
    r"ship\w*|deliver\w*|invoic\w*|dispatch\w*|posting|liefer\w*|livraison|entrega|consegna",
    f"^({_DATE})$",
)
_NUMBERED = r"^(time )?(period[eo]?|bucket|t|day|season)( (no|nr|id|number|index))?$"
# Finest first: the header's words, the cells' form under any header, and how many make a year.
_PERIODS = {
    "week": (r"weeks?|wk|kw|woche|semaine|semana", r"(\d{4}\W?)?k?w\W?\d\d?(\W\d{4})?", 52.18),
    "month": (
        r"months?|monat|mois|mes|mese|maand",
        r"(19|20)\d\d[-/.m]?(0[1-9]|1[0-2])|\d\d?[-/.]\d{4}|"
        r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(\W*\d{2,4})?",
        12.0,
    ),
    "quarter": (r"quarters?|qtr|quartal|trimestre", r"((fy)?\d{2,4}\W?)?q[1-4](\W*\d{2,4})?", 4.0),
    "year": (
        r"years?|yr|fy|\w*jahr|annee|ano|anno|jaar",
        r"(fy ?)?(19|20)\d\d([/-]\d{2,4})?|fy ?\d\d",
        1.0,
    ),
}
_DAY_FORMATS = (
    *("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"),
)


class Span(NamedTuple):
    """`years` is None for numbered periods, whose length the file does not tell.

    `rivals` are other columns of dates, as likely as this one, that cover another time.
    """

    column: str
    years: float | None
    words: str
    periods: int = 0
    rivals: tuple[str, ...] = ()
    doubt: str = ""


def span_of(table: Table, named: str | None = None) -> Span | None:
    """By the `named` column, or else by the likeliest."""
    columns = [
        column
        for column in table.headers[:100]
        if len(table.sample(column)) and not says(column, _NOT_OF_THE_ORDER)
    ]
    if named is not None:
        span = _of_dates(table, named) or _of_periods(table, [named], columns)
        return span or _of_numbers(table, named)
    numbered = (_of_numbers(table, column) for column in columns if says(column, _NUMBERED))
    return (
        _likeliest_dates(table, columns)
        or _of_periods(table, columns, columns)
        or next((span for span in numbered if span.periods > 1), None)
    )


def check_one_date(span: Span) -> None:
    if span.rivals:
        raise NeedsChoice(
            f"{quoted(span.column)} covers {span.words}, and {quote_some(span.rivals)} another "
            "time. Choose the column that says when the goods were ordered or delivered.",
            ["date"],
            (span.column, *span.rivals),
        )


def _likeliest_dates(table: Table, columns: list[str]) -> Span | None:
    written = r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|20[12]\d[01]\d[0-3]\d$"
    dated = [it for it in columns if says(it, _DATE) or table.sample(it).str.match(written).all()]
    for pattern in (*_OF_THE_ORDER, _DATE, ""):
        fitting = (it for it in dated if says(it, pattern))
        if spans := list(filter(None, (_of_dates(table, it) for it in fitting))):
            first = spans[0].years or 1.0
            rivals = (it.column for it in spans if abs((it.years or 1.0) / first - 1) > 0.1)
            return spans[0]._replace(rivals=tuple(rivals))
    return None


def _of_periods(table: Table, columns: list[str], every: list[str]) -> Span | None:
    year = _period_column(table, every, "year")
    for unit, (*_, in_a_year) in _PERIODS.items():
        if (column := _period_column(table, columns, unit)) is not None:
            parts = table.cells[list(dict.fromkeys([column, year or column]))]
            count = int((parts.drop_duplicates()[column] != "").sum())
            return Span(column, count / in_a_year, counted(count, unit), count)
    return None


def _of_numbers(table: Table, column: str) -> Span:
    count = int((table.cells[column].drop_duplicates() != "").sum())
    return Span(column, None, counted(count, "period"), count)


def _period_column(table: Table, columns: list[str], unit: str) -> str | None:
    header, form, _ = _PERIODS[unit]
    for column in columns:
        sample = table.sample(column).str.lower()
        formed = sample.str.fullmatch(form).mean() > 0.9
        # "Tonnes per year" is an amount, and 2024 under any other header may be one.
        if says(column, f"^({header})$") and (formed or unit != "year"):
            return column
        if formed and (says(column, f"{header}|{_DATE}") or not sample.str.isdigit().any()):
            return column
    return None


def _of_dates(table: Table, column: str) -> Span | None:
    cells = pd.Series(table.cells[column].unique(), dtype="str")
    cells = cells.str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True).drop_duplicates()
    cells = cells[cells.str.contains(r"\d")].str.replace(r"[./, ]+", "-", regex=True)
    if says(column, "dat(e|um)|fecha") and cells.str.fullmatch(r"[3-6]\d{4}(-\d+)?").all():
        # Excel's own count of days, where the cells have lost their format.
        serials = cells.str[:5].to_numpy(np.int64).astype("timedelta64[D]")
        cells = pd.Series((np.datetime64("1899-12-30") + serials).astype(str), dtype="str")
    if cells.empty or cells.str.len().median() < 6 or re.fullmatch(r"\d{6}", cells.iloc[0]):
        return None
    readings = [pd.to_datetime(cells, format=each, errors="coerce") for each in _DAY_FORMATS]
    fullest = max(int(each.count()) for each in readings)
    if fullest < 0.9 * len(cells):
        return None
    options = [
        np.unique(each.dropna().to_numpy("datetime64[D]"))
        for each in readings
        if each.count() == fullest
    ]
    # 01/02 may be either way round. Firsts of months are months; otherwise the closer dates fit.
    days = min(options, key=lambda each: (not _are_months(each), each[-1] - each[0]))
    steps = np.diff(days).astype(np.int64)
    # Weekly or monthly totals stand for the period after the last date too.
    regular = len(steps) and np.ptp(steps) <= 3 and (len(steps) > 1 or _are_months(days))
    regular = regular and steps[0] in (7, 14, *range(28, 32), *range(89, 93), 365, 366)
    length = int(steps.sum()) + (round(float(steps.mean())) if regular else 1)
    words = f"{counted(length, 'day')} ({days[0]} to {days[-1]})"
    return Span(column, length / _YEAR_DAYS, words, doubt=_doubt_of_dates(days, options))


def _doubt_of_dates(days: Days, readings: list[Days]) -> str:
    """`days` is the one of the `readings` that was taken."""
    length, steps = days[-1] - days[0], np.diff(days)
    if not _are_months(days) and any(each[-1] - each[0] > 1.5 * length for each in readings):
        return (
            f"could have the day or the month first. It was read as {days[0]} to {days[-1]}. If "
            "that is wrong, write the dates with the year first."
        )
    if len(days) >= 10 and steps.max() > length / 2:
        gap = int(steps.argmax())
        return (
            f"has no date between {days[gap]} and {days[gap + 1]}. One stray date can hide how "
            "short a time the other rows cover."
        )
    return ""


def _are_months(days: Days) -> bool:
    return bool((days.astype("datetime64[M]") == days).all())
