"""How much is read. The limits hold for all the sources of one reading, and keep it within 3 GB."""

from dataclasses import dataclass

from wsgp_core.errors import InputError

# For uploads, tables, and whatever compressed files unpack to. NetCDF and GRIB files on disk may be
# larger, because only one variable is loaded.
MAX_FILE_BYTES = 500_000_000
MAX_VALUES = 50_000_000
# A row of a table, a site or a time takes several times the memory of a value in a grid.
MAX_ROWS = 10_000_000


@dataclass
class Usage:
    """What the sources opened so far declare. Each adds its size before any of them is loaded."""

    file_bytes: int = 0
    values: int = 0
    results: int = 0  # the times × sites that lists of reports have been spread over

    def add_bytes(self, size: int, name: str) -> None:
        self.file_bytes += size
        if self.file_bytes > MAX_FILE_BYTES:
            raise InputError(
                f"With {name}, the input holds more than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. "
                "Cut it to a shorter time or a smaller region."
            )

    def add_values(self, count: int, name: str) -> None:
        self.check_values(count, name)
        self.values += count

    def add_result(self, count: int, what: str) -> None:
        self.results += count
        check_values(self.results, what)

    def check_values(self, count: int, name: str) -> None:
        what = f"{name}, with the rest of the input," if self.values else name
        _check(self.values + count, MAX_VALUES, "values", what)


def check_values(count: int, what: str) -> None:
    _check(count, MAX_VALUES, "values", what)


def check_rows(count: int, what: str) -> None:
    _check(count, MAX_ROWS, "rows, sites or times", what)


def _check(count: int, limit: int, unit: str, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{what} would take {count:,} {unit}, and the limit is {limit:,}. Cut it to a shorter time "
            "or a smaller region; wsgp.read also takes a selection made with xarray or pandas."
        )
