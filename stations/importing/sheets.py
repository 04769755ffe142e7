"""A list of buildings as a table of text, from CSV, xlsx or ShakeCast's XML."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from statistics import fmean
from xml.etree.ElementTree import Element

from stations.errors import QuaketagError
from stations.importing.columns import known_headings
from stations.tables import TextTable, read_table
from stations.text.decoding import as_utf8, guess_encoding, read_xml
from stations.workbooks import OLD_EXCEL, as_tsv, sheets_of

_MOST_BYTES = 200 * 2**20
_MOST_ROWS, _MOST_COLUMNS = 200_000, 500
_SHAKECAST = (
    *("EXTERNAL_FACILITY_ID", "FACILITY_TYPE", "COMPONENT", "FACILITY_NAME", "FACILITY_MODEL"),
    *("AEBM/MBT", "AEBM/SDL", "AEBM/HEIGHT", "AEBM/STORIES", "AEBM/YEAR"),
)


def read_sheet(path: Path, notes: list[str]) -> TextTable:
    """`notes` is told of each choice that was made in reading it."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise QuaketagError(f"{path}: it is larger than the limit of {_MOST_BYTES >> 20} MB.")
        data = path.read_bytes()
    except OSError as error:
        raise QuaketagError(f"{path}: cannot read the table: {error.strerror}.") from error
    if data.startswith(OLD_EXCEL):
        raise QuaketagError(f"{path}: an old or encrypted Excel file is not read. Save it as .xlsx or CSV.")
    if data.startswith(b"PK"):
        data = _as_csv(_workbook_rows(data, path, notes))
    elif data[:200].decode(guess_encoding(data), "ignore").lstrip("\ufeff \t\r\n").startswith("<"):
        data = _as_csv(_facilities(read_xml(data, str(path)), path))
    else:
        data = as_utf8(data, notes)
    return read_table(data, str(path), is_header=lambda cells: known_headings(cells) >= 2)


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    return as_tsv([*map(_as_text, row)] for row in rows)


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and not cell.is_integer():
        return f"{cell:.10f}"  # With three decimals it could pass for thousands.
    if isinstance(cell, date):
        return str(cell.year)
    return "" if cell is None else " ".join(str(int(cell) if isinstance(cell, float) else cell).split())


def _workbook_rows(data: bytes, path: Path, notes: list[str]) -> list[Sequence[object]]:
    """Of the visible sheet that has the most headings of a list of buildings."""
    try:
        sheets = sheets_of(data, _MOST_BYTES)
    except QuaketagError as error:
        raise QuaketagError(f"{path}: {error}.") from error
    known = {
        title: max((known_headings([*map(_as_text, row)]) for row in rows[:50]), default=0)
        for title, rows in sheets.items()
    }
    title = max(known, key=known.__getitem__, default="")
    if any(map(any, sheets.get(title, [])[_MOST_ROWS:])):
        raise QuaketagError(f"{path}: it has over {_MOST_ROWS:,} rows.")
    if others := [f'"{each}"' for each in sheets if each != title and known[each] >= 2]:
        notes.append(f'Only the sheet "{title}" was read. Save {", ".join(others)} apart to import them too.')
    return [row[:_MOST_COLUMNS] for row in sheets.get(title, [])[:_MOST_ROWS]]


def _facilities(root: Element, path: Path) -> list[Sequence[object]]:
    if root.tag != "FacilityTable":
        raise QuaketagError(f"{path}: it is XML, but no ShakeCast FacilityTable.")
    rows = [
        {key.rpartition("/")[2]: row.findtext(key) for key in _SHAKECAST}
        | _middle(row)
        | {f"ATTR:{each.tag}": each.text for each in row.iterfind("ATTRIBUTE/*")}
        for row in root.iterfind("FacilityRow")
    ]
    headings = list(dict.fromkeys(key for row in rows for key, text in row.items() if text))
    in_feet = ["HEIGHT (ft)" if key == "HEIGHT" else key for key in headings]
    return [in_feet, *([row.get(key) for key in headings] for row in rows)]


def _middle(row: Element) -> dict[str, str | None]:
    """Of a point or an outline."""
    if not (text := row.findtext("FEATURE/GEOM")):
        return {key: row.findtext(key) for key in ("LAT", "LON")}
    try:
        corners = {tuple(map(float, point.split(",")[:2])) for point in text.replace(";", " ").split()}
        longitude, latitude = (f"{fmean(each):.7f}" for each in zip(*corners, strict=True))
    except ValueError:
        longitude = latitude = text
    return {"LAT": latitude, "LON": longitude}
