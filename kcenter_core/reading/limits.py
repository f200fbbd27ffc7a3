"""How much the reader takes on. Each limit is far above real use, and refused at once."""

from kcenter_core.errors import InputError

MAX_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ARCHIVE_MEMBERS = 5_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000
MAX_NESTING = 100
# Headers, titles and totals do not count against the limit on rows of data.
SPARE_ROWS = 200


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES // 2**20} MB. "
            "Remove the columns that the plan does not need, or split the file."
        )


def check_shape(rows: int, columns: int = 1, *, spare: int = SPARE_ROWS) -> None:
    if rows > MAX_ROWS + spare:
        raise InputError(
            f"The file has more than the limit of {MAX_ROWS:,} rows. "
            "Merge nearby places, or split the file by region."
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The file has {columns:,} columns, and the limits are {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells. Remove the columns that the plan does not need."
        )


def too_deep() -> InputError:
    return InputError(
        f"The file is nested deeper than the limit of {MAX_NESTING} levels. "
        "Export the places again as a plain list."
    )
