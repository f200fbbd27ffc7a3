"""A plan as an Excel workbook. Text is always written as text, so no cell is ever a formula."""

import io
import math
from typing import Any

import pandas as pd
import xlsxwriter
from pandas.api import types

from kcenter_core.analysis.figures import COST_LABELS
from kcenter_core.errors import InputError
from kcenter_core.export import flows, tables
from kcenter_core.export.briefing import Briefing
from kcenter_core.export.firmness import firmness_sections
from kcenter_core.export.sections import Section
from kcenter_core.export.summary import data_credits
from kcenter_core.export.unserved import NOBODY, unserved_table
from kcenter_core.model.columns import cells_of

ROWS_PER_SHEET = 1_048_575
"""Excel's limit, less the header."""
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767

_BATCH = 20_000
_LABEL_WIDTH, _FIGURE_WIDTH = 38, 22
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15},
    "header": {"bold": True, "bg_color": "#E8EEF5", "bottom": 1},
    "header right": {"bold": True, "bg_color": "#E8EEF5", "bottom": 1, "align": "right"},
    "label": {"valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "count": {"num_format": "#,##0"},
    "money": {"num_format": "#,##0"},
    "length": {"num_format": "#,##0.00"},
    "share": {"num_format": "0.0%"},
}
_LENGTHS = ("distance", "longest", "p95_", "median_", "mean_", "minutes", "town_km", "inbound_km")
_MONEY = ("yearly_cost", "cost", *COST_LABELS)
_SHARES = ("unserved_share", "limit_used")


def briefing_workbook(briefing: Briefing) -> bytes:
    plan, miles = briefing.plan, briefing.miles
    frames = {
        "Warehouses": tables.warehouse_table(plan, briefing.prices, miles=miles),
        "Assignments": tables.assignment_table(plan, miles=miles),
    }
    if briefing.changes is not None:
        frames["Changes from today"] = tables.changed_stores(briefing.changes, miles=miles)
    frames |= _goods_sheets(briefing)
    if (curve := briefing.curve) is not None:
        frames["Cost by k"] = tables.sweep_table(curve.cost_line)
        if curve.by_cost is not None:
            frames["Your goal by k"] = tables.sweep_table(curve)
    frames |= {section.title: section.table for section in _firmness(briefing)}
    if max(len(frame.columns) for frame in frames.values()) > MOST_COLUMNS:
        raise InputError(f"Excel holds at most {MOST_COLUMNS:,} columns. Export CSV instead.")

    out = io.BytesIO()
    # Each row goes to disk as it is finished, so a million of them take no more memory than one.
    with xlsxwriter.Workbook(out, {"constant_memory": True, "use_zip64": True}) as book:
        writer = _Writer(book)
        summary = book.add_worksheet("Summary")
        for name, frame in frames.items():
            writer.table(name, frame)
        if briefing.curve is not None and briefing.curve.costs is not None:
            _add_cost_chart(book, frames)
        _write_summary(writer, summary, briefing)
    return out.getvalue()


def _goods_sheets(briefing: Briefing) -> dict[str, pd.DataFrame]:
    plan, costs, sheets = briefing.plan, briefing.prices, {}
    if plan.unserved.any():
        sheets[NOBODY] = unserved_table(plan)
    if plan.problem.products:
        sheets["Products"] = flows.product_table(plan, costs)
        sheets["Products by warehouse"] = flows.warehouse_product_table(plan)
        sheets["Products by store"] = flows.outbound_table(plan)
    if plan.problem.sources is not None:
        sheets["Inbound"] = flows.inbound_table(plan, costs).rename(columns={"name": "source"})
    if flows.has_inbound_rules(plan):
        sheets["Sources"] = flows.source_table(plan).rename(columns={"name": "source"})
    return sheets


def _firmness(briefing: Briefing) -> list[Section]:
    return [] if briefing.firmness is None else firmness_sections(briefing.firmness, briefing.miles)


class _Writer:
    """Writes within Excel's limits, and keeps `notes` of what that took."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.notes: list[str] = []

    def table(self, name: str, frame: pd.DataFrame) -> None:
        starts = range(0, max(1, len(frame)), ROWS_PER_SHEET)
        for part, start in enumerate(starts, 1):
            sheet = self._book.add_worksheet(name if part == 1 else f"{name} {part}")
            self._fill(sheet, frame.iloc[start : start + ROWS_PER_SHEET])
        if len(starts) > 1:
            self.notes.append(f"{name} has more rows than one sheet holds, so it fills {part}.")

    def _fill(self, sheet: Any, frame: pd.DataFrame) -> None:
        for at, (name, column) in enumerate(frame.items()):
            sheet.set_column(at, at, _width(column), self._style(str(name), column))
            self.text(sheet, 0, at, str(name), "header")
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
        for start in range(0, len(frame), _BATCH):
            batch = frame.iloc[start : start + _BATCH]
            columns = [cells_of(column) for _, column in batch.items()]
            for row, cells in enumerate(zip(*columns, strict=True), start + 1):
                for at, cell in enumerate(cells):
                    if isinstance(cell, str):
                        self.text(sheet, row, at, cell)
                    elif isinstance(cell, bool):
                        sheet.write_boolean(row, at, cell)
                    elif cell is not None:
                        sheet.write_number(row, at, cell)

    def _style(self, name: str, column: pd.Series) -> Any:
        if not types.is_float_dtype(column):
            return None
        kind = "money" if name in _MONEY else "length" if name.startswith(_LENGTHS) else ""
        return self.styles.get("share" if name in _SHARES else kind)

    def text(self, sheet: Any, row: int, column: int, text: str, style: str = "") -> None:
        if len(text) > MOST_CHARACTERS // 2:
            text = self._fitted(text)
        styles = [self.styles[style]] if style else []
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such a string into the file as markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *styles)
        elif text:
            sheet.write_string(row, column, text, *styles)

    def _fitted(self, text: str) -> str:
        # Excel counts UTF-16 units, of which an emoji takes two.
        units = text.encode("utf-16-le", "replace")
        if len(units) <= 2 * MOST_CHARACTERS:
            return text
        note = (
            f"Text longer than Excel's {MOST_CHARACTERS:,} characters is cut and ends in “…”. "
            "The CSV and GeoJSON files hold all of it."
        )
        if note not in self.notes:
            self.notes.append(note)
        return units[: 2 * (MOST_CHARACTERS - 1)].decode("utf-16-le", "ignore") + "…"


def _width(column: pd.Series) -> int:
    longest = max((len(str(cell)) for cell in column.head(200)), default=0)
    if types.is_float_dtype(column):
        longest = min(longest + 2, 16)
    return min(45, max(longest + 1, len(str(column.name)) + 4))


def _write_summary(writer: _Writer, sheet: Any, briefing: Briefing) -> None:
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 3, _FIGURE_WIDTH)
    writer.text(sheet, 0, 0, "Warehouse plan", "title")
    row = 1

    def prose(text: str, first_column: int = 0) -> None:
        nonlocal row
        width = 3 * _FIGURE_WIDTH + (0 if first_column else _LABEL_WIDTH)
        # Excel does not fit the height of merged cells by itself.
        sheet.set_row(row, min(400, 15 * math.ceil(len(text) / width)))
        sheet.merge_range(row, first_column, row, 3, "", writer.styles["prose"])
        writer.text(sheet, row, first_column, text, "prose")
        row += 1

    def heading(*titles: str) -> None:
        nonlocal row
        for at, title in enumerate([*titles, " ", " ", " "][:4]):
            writer.text(sheet, row + 1, at, title, "header right" if at else "header")
        row += 2

    for finding in briefing.findings():
        prose(finding)
    figures = briefing.figures()
    heading("Figures", *figures, *(["Change"] if len(figures) > 1 else []))
    for line in zip(*figures.values(), strict=True):
        writer.text(sheet, row, 0, line[0].label)
        amounts = [figure.amount for figure in line]
        change = [amounts[1] - amounts[0]] if len(amounts) > 1 else []
        for at, amount in enumerate(amounts + change, 1):
            sheet.write_number(row, at, amount, writer.styles[line[0].kind])
        row += 1
    heading("Assumptions")
    for label, text in briefing.assumptions().items():
        writer.text(sheet, row, 0, label, "label")
        prose(text, 1)
    sections = {
        "How many warehouses": briefing.curve_findings(),
        "How firm": [f"{each.title}: {each.explanation}" for each in _firmness(briefing)],
        "Notes": briefing.notes() + writer.notes,
        "Data credits": data_credits(briefing.plan.problem),
    }
    for title, lines in sections.items():
        if lines:
            heading(title)
        for text in lines:
            prose(text)


def _add_cost_chart(book: Any, frames: dict[str, pd.DataFrame]) -> None:
    sheet, frame = book.get_worksheet_by_name("Cost by k"), frames["Cost by k"]
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    lines = [(sheet.name, name, label) for name, label in COST_LABELS.items() if name in frame]
    if "Your goal by k" in frames:
        lines.append(("Your goal by k", "total_cost", "Total for your goal"))
    for title, name, label in lines:
        at, last = list(frames[title].columns).index(name), len(frames[title])
        values, ks = [title, 1, at, last, at], [title, 1, 0, last, 0]
        chart.add_series({"name": label, "categories": ks, "values": values})
    chart.set_x_axis({"name": "Warehouses"})
    chart.set_y_axis({"name": "Cost a year"})
    chart.set_size({"width": 720, "height": 380})
    sheet.insert_chart(1, len(frame.columns) + 1, chart)
