"""How large a table may be, in any format."""

import rrm

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_BYTES = 1 << 30  # This limits one file, once it is uncompressed.
HEAD = 60  # The header is looked for in this many rows.


def check_bytes(name: str, size: float) -> None:
    if size > MAX_BYTES:
        raise rrm.DataError(
            f"{name} holds more than the limit of {MAX_BYTES >> 20:,} MB. Drop unused columns."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS + HEAD or columns > MAX_COLUMNS:
        raise rrm.DataError(
            f"{name} has {rows:,} rows and {columns:,} columns; the limits "
            f"are {MAX_ROWS:,} and {MAX_COLUMNS:,}. "
            "Give counts for each menu instead of single trials."
        )
    check_bytes(name, rows * columns)  # A format may leave out empty or repeated cells, but memory does not.
