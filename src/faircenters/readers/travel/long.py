"""Matrices with a row for each pair, read in pieces so that ids are never held as text per row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from faircenters.model.arrays import Floats, Ints
from faircenters.model.errors import InputError
from faircenters.readers.column import Column, Origin, as_strings, cleaned
from faircenters.readers.formats.reader import Reader
from faircenters.readers.links import side_keys
from faircenters.readers.log import counted, quoted
from faircenters.readers.side import Side
from faircenters.readers.sources import Sources
from faircenters.readers.table import Table
from faircenters.readers.travel.cells import Travel, axis, check_cells, distances
from faircenters.readers.travel.headers import LongForm

Codes = NDArray[np.int32]


class _Piece(NamedTuple):
    """Some rows. Each id is a code into the piece's own list of ids."""

    codes: tuple[Codes, Codes]
    values: Floats
    rows: Ints | range


@dataclass(frozen=True, eq=False, kw_only=True)
class Long(Travel):
    pieces: list[_Piece]
    on_axes: tuple[list[Ints], list[Ints]]  # for each piece, its own ids' indexes on the axes

    def _lookup(self, first: Ints, second: Ints) -> Floats:
        size = len(first) * len(second)
        # Pairs that nobody asked for all land in one spare cell at the end.
        starts = _places(first, len(self.axes[0]), len(second), size)
        offsets = _places(second, len(self.axes[1]), 1, size)
        table, wanted = np.full(size + 1, np.nan), 0
        for index, piece in enumerate(self.pieces):
            cells = self._cells(index, starts, offsets, size)
            table[cells] = piece.values
            wanted += np.count_nonzero(cells < size)
        if repeats := wanted - (size - np.count_nonzero(np.isnan(table[:size]))):
            for index in range(len(self.pieces)):
                self._refuse_conflict(index, self._cells(index, starts, offsets, size), table)
            again = counted(int(repeats), "row")
            self.origin.log.note(f"{self.origin.name} repeats a pair and its value in {again}.")
        return table[:size].reshape(len(first), len(second))

    def _cells(self, index: int, starts: Ints, offsets: Ints, spare: int) -> Ints:
        first, second = self.pieces[index].codes
        cells = starts[self.on_axes[0][index]].take(first)
        cells += offsets[self.on_axes[1][index]].take(second)
        return np.minimum(cells, spare, out=cells)

    def _refuse_conflict(self, index: int, cells: Ints, table: Floats) -> None:
        piece = self.pieces[index]
        if (differs := (table[cells] != piece.values) & (cells < len(table) - 1)).any():
            at = int(differs.argmax())
            a, b = (self.axes[i].text[self.on_axes[i][index][piece.codes[i][at]]] for i in (0, 1))
            raise InputError(
                f"{self.origin.name}, row {piece.rows[at]}: {quoted(a)} to {quoted(b)} is "
                f"{piece.values[at]:g} here and {table[cells[at]]:g} further down. Keep one row "
                "for each pair; --where can pick them, as in --where mode=car."
            )


def _places(wanted: Ints, length: int, stride: int, spare: int) -> Ints:
    places = np.full(length + 1, spare)
    places[wanted] = np.arange(len(wanted)) * stride
    return places[:length]


def long_matrix(reader: Reader, form: LongForm, sides: Sequence[Side], sources: Sources) -> Long:
    preview = reader.preview()
    origin, pieces, count = preview.origin, [], 0
    lists: tuple[list[pa.Array], list[pa.Array]] = ([], [])
    where = [text for text in sources.where if preview.conditions([text])]
    for whole in reader.pieces(form.keys, form.value):
        _refuse_short_rows(whole)
        table = whole.take(np.flatnonzero(whole.meets(where, must_occur=False))) if where else whole
        if not len(table):
            continue
        check_cells(count := count + len(table), origin.name)
        keys = [table[key] for key in form.keys]
        first, second = map(_encoded, keys if len(keys) == 2 else _split(keys[0], sides))
        lists[0].append(first[1])
        lists[1].append(second[1])
        values = distances(table[form.value], sources.no_route)
        pieces.append(_Piece((first[0], second[0]), values, _compact(table.rows)))
    if not pieces:
        rule = f" with {', '.join(where)}" if where else ""
        raise InputError(f"{origin.name} has no rows{rule}. Check the file and any --where.")
    picked = f" with {', '.join(where)}" if where else ""
    origin.log.note(f"{origin.name}: {counted(count, 'pair')}{picked}, in {quoted(form.value)}.")
    (starts, on_first), (ends, on_second) = (
        _united(found, form.keys[i], origin) for found, i in zip(lists, (0, -1), strict=True)
    )
    return Long(
        origin=origin,
        axes=(starts, ends),
        oriented=form.oriented,
        pieces=pieces,
        on_axes=(on_first, on_second),
    )


def _refuse_short_rows(table: Table) -> None:
    if table.short_rows:
        raise InputError(
            f"{table.name}, row {table.short_rows[0]}: fewer cells than the header has. If the "
            "file was cut off, export it again; a pair without a route needs an empty cell."
        )


def _compact(rows: Ints) -> Ints | range:
    return range(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


def _encoded(column: Column) -> tuple[Codes, pa.Array]:
    cells = column.cells
    if cells.null_count or pa.types.is_null(cells.type):
        cells = column.strings
    if not pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_encode()
    codes, ids = cells.indices.cast(pa.int32()).to_numpy(), as_strings(cells.dictionary)
    if len(ids) > len(codes) or _is_blank(ids).any():  # rows were dropped, but not their ids
        column.refuse(_is_blank(ids)[codes], "is not an id", "Fill it in, or delete the row.")
        used, codes = np.unique(codes, return_inverse=True)
        return codes.astype(np.int32), ids.take(used)
    return codes, ids


def _is_blank(ids: pa.Array) -> NDArray[np.bool_]:
    return pc.binary_length(pc.ascii_trim_whitespace(ids)).to_numpy() == 0


def _united(lists: list[pa.Array], header: str, origin: Origin) -> tuple[Column, list[Ints]]:
    """Merge the pieces' lists of ids into one axis, and say where each piece's ids are on it."""
    spelled = pa.concat_arrays(lists).dictionary_encode()
    clean = pa.array(cleaned(spelled.dictionary), pa.string()).dictionary_encode()
    indexes = clean.indices.to_numpy()[spelled.indices.to_numpy()]
    ends = np.cumsum([len(ids) for ids in lists])[:-1]
    return axis(f"column {quoted(header)}", clean.dictionary, origin), np.split(indexes, ends)


def _split(column: Column, sides: Sequence[Side]) -> list[Column]:
    """Split "origin - destination", where exactly one split gives known ids."""
    known = [{text for key in side_keys(side) for text in key.text} for side in sides]
    anywhere = set().union(*known)
    halves = [_halves(name, anywhere, len(sides) > 1) for name in column.text]
    column.refuse(
        np.array([len(found) != 1 for found in halves]),
        'is not "origin - destination" in exactly one way',
        "Export the lines with OriginName and DestinationName.",
    )
    return [replace(column, cells=pa.array([found[0][end] for found in halves])) for end in (0, 1)]


def _halves(name: str, known: set[str], both: bool) -> list[tuple[str, str]]:
    parts = name.split(" - ")
    ways = [(" - ".join(parts[:cut]), " - ".join(parts[cut:])) for cut in range(1, len(parts))]
    if len(ways) == 1:
        return ways
    return [way for way in ways if sum(end in known for end in way) > both]
