"""Turn a text file of any encoding into blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from faircenters.model.errors import InputError
from faircenters.readers.formats.file import File
from faircenters.readers.log import Log, quoted

HEAD_BYTES = 1 << 16
BLOCK_BYTES = 1 << 23

_HEAD_LINES = 30
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_blocks(file: File, encoding: str | None, log: Log) -> Iterator[bytes]:
    """Yield a small head and then large blocks, none of which ends inside a quoted cell."""
    with file.open() as stream:
        wide = _wide_encoding(stream.read(256))
        stream.seek(0)
        chunks = _from_wide(stream, wide, file) if wide else _chunks(stream)
        size = 0
        for block in _whole_lines(chunks):
            if not size:
                block = block.removeprefix(codecs.BOM_UTF8)
            size += len(block)
            file.check_size(size, "text")
            yield block if block.isascii() else _as_utf8(block, file, encoding, log)


def _chunks(stream: Any) -> Iterator[bytes]:
    yield stream.read(HEAD_BYTES)
    while chunk := stream.read(BLOCK_BYTES):
        yield chunk


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_wide(stream: Any, encoding: str, file: File) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(_chunks(stream), encoding))
    except UnicodeError as error:
        raise file.damaged(error) from None


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    pending, least_lines = next(chunks, b""), _HEAD_LINES
    for chunk in chunks:
        # A short last chunk stays with the one before, so that footnotes stay together.
        enough = not least_lines or pending.count(b"\n") + pending.count(b"\r") >= least_lines
        cut = _last_line_end(pending) if enough and len(chunk) >= HEAD_BYTES // 4 else 0
        if cut:
            yield pending[:cut]
            least_lines = 0
        pending = pending[cut:] + chunk
    yield pending


def _last_line_end(block: bytes) -> int:
    end = b"\n" if b"\n" in block else b"\r"
    last = cut = block.rfind(end, 0, len(block) - 1) + 1
    quotes = block.count(b'"', 0, cut) if b'"' in block else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return cut
        earlier = block.rfind(end, 0, cut - 1) + 1
        quotes -= block.count(b'"', earlier, cut)
        cut = earlier
    return last  # no cell is that long, so the odd quote is a stray one


def _as_utf8(block: bytes, file: File, encoding: str | None, log: Log) -> bytes:
    try:
        block.decode()
    except UnicodeDecodeError:
        return _from_legacy(block, file, encoding, log).encode()
    return block


def _from_legacy(block: bytes, file: File, encoding: str | None, log: Log) -> str:
    if b"\x00" in block.rstrip(b"\x00"):
        raise file.not_a_table()
    remedy = "Pass --encoding with its name, such as cp1250, cp1251, shift_jis or gb18030."
    try:
        text = block.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"There is no encoding {quoted(encoding)}. {remedy}") from None
    except UnicodeDecodeError:
        kind = encoding or "UTF-8 or Windows-1252"
        raise InputError(f"{file.name} is not text in {kind}. {remedy}") from None
    if encoding is None:
        # Western languages have their accents one or two at a time; other scripts come in runs.
        if re.search(r"[^\x00-\x7f\xa0]{4}", text):
            raise InputError(f"{file.name} is not text in UTF-8 or Windows-1252. {remedy}")
        word = re.findall(r"\w{0,20}[^\x00-\x7f]\w*", text[: BLOCK_BYTES // 8])[:1]
        shown = f", which gives {quoted(word[0])}" if word else ""
        log.warn(f"{file.name} was read as Windows-1252{shown}. If that is wrong, pass --encoding.")
    return text
