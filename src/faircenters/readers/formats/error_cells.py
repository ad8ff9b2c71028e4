"""Find the cells of an .xlsx sheet whose formulas failed, which calamine reads as blanks."""

import re
import zipfile
from collections.abc import Iterator
from typing import BinaryIO
from xml.etree import ElementTree

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_MARK = b' t="e"'


def error_cells(workbook: BinaryIO, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row and column, from 0, and the text, such as "#REF!". Other formats have none."""
    if not zipfile.is_zipfile(workbook):
        return
    with zipfile.ZipFile(workbook) as archive:
        part = _part(archive, sheet)
        if part is None or not _has_errors(archive, part):
            return
        with archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.get("t") == "e" and (place := _place(element.get("r", ""))):
                    yield *place, element.findtext("{*}v") or "#VALUE!"
                elif element.tag.endswith("}row"):
                    element.clear()


def _part(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Return the member of the archive that holds the sheet."""
    members = set(archive.namelist())
    if not {_BOOK, _LINKS} <= members:
        return None
    book, links = (ElementTree.fromstring(archive.read(name)) for name in (_BOOK, _LINKS))
    ids = {
        value
        for entry in book.iterfind("{*}sheets/{*}sheet")
        for key, value in entry.items()
        if entry.get("name") == sheet and key.endswith("}id")
    }
    targets = (link.get("Target", "") for link in links if link.get("Id") in ids)
    paths = (target[1:] if target.startswith("/") else f"xl/{target}" for target in targets)
    return next((path for path in paths if path in members), None)


def _has_errors(archive: zipfile.ZipFile, part: str) -> bool:
    """Look at the bytes first, since parsing a sheet takes many times as long."""
    with archive.open(part) as stream:
        seam = b""
        while block := stream.read(1 << 22):
            if _MARK in seam + block:
                return True
            seam = block[-len(_MARK) :]
    return False


def _place(reference: str) -> tuple[int, int] | None:
    if (found := re.fullmatch(r"([A-Z]+)(\d+)", reference)) is None:
        return None
    letters = enumerate(reversed(found[1]))
    return int(found[2]) - 1, sum((ord(letter) - 64) * 26**power for power, letter in letters) - 1
