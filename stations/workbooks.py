"""The cells of an xlsx workbook, as text tables."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress

from stations.errors import QuaketagError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# Excel's own limit. A few bytes can name a far cell, and all before it are then counted out.
_MOST_ROWS, _MOST_CELLS = 1_048_576, 30_000_000


def is_workbook(data: bytes) -> bool:
    with suppress(zipfile.BadZipFile, RuntimeError, ValueError):
        return data.startswith(b"PK") and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    return False


def sheets_of(data: bytes, most_bytes: int) -> dict[str, list[Sequence[object]]]:
    """The rows of each visible sheet, with formulas as last computed. The error is a clause."""
    from openpyxl import load_workbook

    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > most_bytes:
            raise ValueError(f"it unpacks to more than the limit of {most_bytes >> 20} MB")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise ValueError("it is packed with a method other than deflate")
        sheets, cells = dict[str, list[Sequence[object]]](), 0
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheet.reset_dimensions()  # Some writers state them wrongly.
                rows = sheets[sheet.title] = []
                for row in sheet.iter_rows(values_only=True):
                    rows.append(row)
                    if (cells := cells + len(row) + 1) > _MOST_CELLS or len(rows) > _MOST_ROWS:
                        raise ValueError(
                            f"it is over the limit of {_MOST_CELLS:,} cells or {_MOST_ROWS:,} rows"
                        )
    except Exception as error:  # openpyxl raises whatever its parts do.
        raise QuaketagError(f"it cannot be read as an xlsx workbook: {error}") from error
    return sheets


def as_tsv(rows: Iterable[Sequence[str]]) -> bytes:
    """Empty rows stay, so that a line's number is its row's."""
    text, cells = io.StringIO(), ["\0".join(row).rstrip("\0").split("\0") for row in rows]
    width = max(map(len, cells), default=0)
    if width * sum(map(any, cells)) > _MOST_CELLS:
        raise QuaketagError(f"it is over the limit of {_MOST_CELLS:,} cells")
    csv.writer(text, delimiter="\t").writerows(
        row + [""] * (width - len(row)) if any(row) else [] for row in cells
    )
    return text.getvalue().encode()
