"""Lines of a text file that have more cells than its header, so that values may have shifted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools
from kcenter_core.errors import InputError
from kcenter_core.reading import headers
from kcenter_core.reading.table import Table, has_text

_NUMBER = r"[-+]?[\d.,]*\d"


def line_up(body: Table, names: list[str], header_width: int | None) -> tuple[Table, list[str]]:
    """The rows mended or marked as `spilled`, and the header cell for each column."""
    assert body.widths is not None
    widths = body.widths
    usual = int(np.bincount(widths).argmax())
    width = usual if header_width is None else header_width
    extra = has_text(body.cells.iloc[:, width:])
    if not extra.any():
        return replace(body, spilled=widths > max(width, usual)), names
    if body.delimiter == ",":
        body, extra = _rejoin_decimals(body, names, width, extra)
    if extra.mean() <= 0.5:
        return replace(body, spilled=extra), names
    if usual == width + 1 and _starts_with_row_numbers(body, names):
        return replace(body, spilled=widths > usual), ["", *names[:-1]]
    if _ends_with_remarks(body, names, width):
        return replace(body, spilled=widths > usual), names
    raise InputError(
        f"Most rows, such as row {body.rows[extra][0]}, have more cells than the header, so their "
        "values may be under the wrong column. Give every column a header, and put quotes around "
        "values that contain the separator."
    )


def _axes(names: list[str]) -> list[int]:
    return [at for at, name in enumerate(names) if (a := headers.axis(name)) and a.kind != "grid"]


def _starts_with_row_numbers(body: Table, names: list[str]) -> bool:
    """R writes row numbers without a header cell above them."""
    first = body.cells[0].head(3).tolist()
    counts = any(first == [str(start + at) for at in range(len(first))] for start in (0, 1))
    is_the_id = headers.name_column(names[:1]) and body.cells[1].str.fullmatch(_NUMBER).any()
    return counts and not is_the_id and not _ends_with_remarks(body, names, len(names) - 1)


def _ends_with_remarks(body: Table, names: list[str], width: int) -> bool:
    """Words in a column without a header, while the coordinates stand under theirs."""
    top, axes = body.cells.head(200), _axes(names)
    in_place = all(top[at].str.contains(r"^$|\d[.,]\d{3}").mean() > 0.6 for at in axes)
    return bool(axes) and in_place and not top[width].str.fullmatch(_NUMBER).any()


def _rejoin_decimals(
    body: Table, names: list[str], width: int, extra: Bools
) -> tuple[Table, Bools]:
    """Mend 52,52,13,40 under the headers lat,lon: decimal commas that nobody quoted."""
    at = _axes(names)
    if len(at) != 2 or body.cells.shape[1] < width + 2:
        return body, extra
    cells = body.cells
    split = np.asarray(body.widths == width + 2)
    for whole in (at[0], at[1] + 1):
        split &= cells[whole].str.fullmatch(r"[-+]?\d{1,3}").to_numpy(bool)
        split &= cells[whole + 1].str.fullmatch(r"\d+").to_numpy(bool)
    if not split.any():
        return body, extra
    mended = [cells[column] for column in cells.columns]
    for whole in at:
        mended[whole : whole + 2] = [mended[whole] + "," + mended[whole + 1]]
    joined = {
        i: cells[i].mask(split, mended[i] if i < width else "") for i in range(cells.shape[1])
    }
    warning = "Commas inside the coordinates were read as decimal commas, not as separators."
    return replace(
        body, cells=pd.DataFrame(joined), warnings=(*body.warnings, warning)
    ), extra & ~split
