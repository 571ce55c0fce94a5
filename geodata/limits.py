"""The largest input that is read. Anything past these is refused before it can fill the memory."""

from engine.errors import InputError, Problem

MEGABYTE = 1_000_000
UPLOAD_BYTES = 500 * MEGABYTE  # one file, or all the files of one upload
UNPACKED_BYTES = 1_000 * MEGABYTE
SCENARIO_BYTES = 4_000 * MEGABYTE  # unpacked; a plan holds every route that is driven
ZIP_ENTRIES = 10_000
TABLE_ROWS = 5_000_000
TABLE_CELLS = 50_000_000
NODES = 500_000
LINKS = 2_000_000  # rows of the file
PAIRS = TABLE_ROWS


def check_count(count: int, limit: int, things: str, file: str | None = None) -> None:
    if count > limit:
        cause = f"There are more than {limit:,} {things}, the most that can be read."
        raise InputError(Problem(cause, "Use a smaller area, or merge small zones and minor roads.", file))


def check_size(size: int, limit: int, what: str, file: str | None = None) -> None:
    if size > limit:
        cause = f"{what} is {size / MEGABYTE:,.0f} MB, and the most that can be read is {limit / MEGABYTE:,.0f} MB."
        raise InputError(Problem(cause, "Leave out the files and columns that the study does not need.", file))
