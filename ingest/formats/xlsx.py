"""Excel workbooks. Each visible sheet is read as a CSV file would be."""

from dataclasses import replace
from datetime import date, time, timedelta

from ingest import limits
from ingest.archives import printable
from ingest.errors import RecordError
from ingest.formats import columns
from ingest.formats.parsed import Parsed, no_acceleration
from stations import QuaketagError
from stations.workbooks import as_tsv, is_workbook, sheets_of

recognise = is_workbook


def read(data: bytes) -> Parsed:
    try:
        sheets = sheets_of(data, min(limits.WORKBOOK_BYTES, limits.FILE_BYTES))
        texts = {title: as_tsv([*map(_as_text, row)] for row in rows) for title, rows in sheets.items()}
    except QuaketagError as error:
        raise RecordError(printable(str(error))) from error
    parsed = Parsed()
    tables = {printable(title): text for title, text in texts.items() if columns.recognise(text)}
    if not tables:
        raise RecordError(f"the workbook {no_acceleration('no table of numbers')}")
    for title, text in tables.items():
        try:
            own = columns.read(text)
        except RecordError as error:
            own = Parsed(problems=[str(error)])
        parsed.notes += [f'sheet "{title}": {each}' for each in own.notes]
        parsed.problems += [f'sheet "{title}": {each}' for each in own.problems]
        parsed.no_step = own.no_step if own.no_step != Parsed.no_step else parsed.no_step
        unnamed = title if len(tables) > 1 and len(own.channels) == 1 else ""
        parsed.channels += [
            replace(each, channel=each.channel or unnamed, time_column=f"{title} {each.time_column}")
            for each in own.channels
        ]
    return parsed


def _as_text(cell: object) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else " ".join(str(cell).split())
