"""Excel and OpenDocument workbooks."""

import io
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from faircenters.model.errors import InputError, choices
from faircenters.readers.formats.error_cells import error_cells
from faircenters.readers.formats.file import File
from faircenters.readers.formats.grid import Grid
from faircenters.readers.formats.layout import SAMPLE_ROWS, find_layout
from faircenters.readers.log import Log, examples, quoted


def worksheet(file: File, log: Log) -> Grid:
    """Return the sheet that is named, or else the only one that holds a table."""
    try:
        content = file.read()
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _named(book, file) if file.part and not file.member else _only_table(book, file)
        if len(book.sheet_names) > 1 and not file.part:
            log.note(f"{file.name}: read the sheet {quoted(name)}.")
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column, text in error_cells(io.BytesIO(content), name):
            rows[row][column] = text
        return Grid.of_values(rows)
    except (CalamineError, ParseError, BadZipFile, IndexError) as error:
        raise file.damaged(error) from None


def _named(book: CalamineWorkbook, file: File) -> str:
    for name in book.sheet_names:
        if name.strip().casefold() == str(file.part).strip().casefold():
            return name
    hint = choices(file.part, book.sheet_names)
    raise InputError(f"{file.path.name} has no sheet {quoted(file.part)}. {hint}")


def _only_table(book: CalamineWorkbook, file: File) -> str:
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ] or book.sheet_names
    if len(names) > 1:
        looks = {name: _table_likeness(book, name) for name in names}
        best = max(looks.values())
        names = [name for name in names if looks[name] == best][: None if best else 1]
    if len(names) > 1:
        raise InputError(
            f"{file.name} has tables on the sheets {examples(names, 12)}. "
            f"Name one, as in {quoted(f'{file.name}#{names[0]}')}."
        )
    return names[0]


def _table_likeness(book: CalamineWorkbook, name: str) -> int:
    """Return 0 for an empty sheet, 1 for one of notes, and 2 for a table."""
    head = Grid.of_values(book.get_sheet_by_name(name).to_python(nrows=SAMPLE_ROWS)).head
    layout = find_layout(head)
    if layout is None:
        return 0
    return 1 + (
        len(layout.shape.filled) > 1 and any(map(layout.shape.is_data, head[layout.start :]))
    )
