"""Matrices with a row for each client and a column for each site, or the other way round."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from faircenters.model.arrays import Floats
from faircenters.model.errors import InputError
from faircenters.readers.column import Column
from faircenters.readers.ids import COUNTER, check_ids, likeness
from faircenters.readers.links import best_link, likeliest
from faircenters.readers.log import examples, quoted
from faircenters.readers.numbers import NO_VALUE, looks_numeric
from faircenters.readers.side import Side
from faircenters.readers.sources import Sources
from faircenters.readers.table import Table, is_numeric
from faircenters.readers.travel.cells import Dense, axis, check_cells, distances, unnamed


def wide_matrix(table: Table, sides: Sequence[Side], sources: Sources) -> Dense:
    """Read a matrix whose header holds one side's ids, and an early column the other's."""
    leading = 1
    while leading < len(table.fields) - 1 and _describes(table.fields[leading]):
        leading += 1
    if leading == 1 and len(table.fields) > 2 and _ids_follow_index(table, sides, sources):
        leading = 2
    labels, columns = table.fields[:leading], table.fields[leading:]
    if not columns:
        raise InputError(f"{table.name} has only one column. A matrix needs ids and distances.")
    ranks = {column: 0 for column in labels if len(labels) == 1 or not _is_count(column)}
    link = likeliest(best_link(side, ranks, sources.pad_ids) for side in sides)
    key = next(iter(ranks), labels[0]) if link is None else link.theirs
    if others := [column.header for column in labels if column is not key and column.header]:
        table.origin.log.note(f"{table.name}: the columns {examples(others)} hold no distances.")
    if key.header and key.header in key.text:
        raise InputError(f"{table.name} has no header. Add one, such as from_id,to_id,distance.")
    if _is_unlabelled_frame(table) and (link is None or (link.indexes < 0).any()):
        raise needs_order(table.name)
    try:
        check_ids(key, None)
    except InputError as error:
        raise InputError(f"{error} If each row is one pair, pass --matrix-ids.") from None
    headers = _headers(table, columns)
    axes = axis("rows", key.text, table.origin), axis("columns", headers, table.origin)
    return Dense(origin=table.origin, axes=axes, values=_values(columns, sources))


def bare_matrix(table: Table, sources: Sources) -> Dense:
    """Read a matrix for --by-order, less any header or column that merely labels it."""
    headers = table.columns
    counts = [[str(i + start) for i in range(len(headers))] for start in (0, 1)]
    numbers = all(looks_numeric(text) or text in (*NO_VALUE, "inf") for text in headers)
    labelled = not headers[0] and _is_count(table.fields[0])
    if numbers and headers not in counts and not labelled:
        table = table.with_header_as_row()
    labelled = labelled or _describes(table.fields[0])
    return unnamed(_values(table.fields[labelled:] or table.fields, sources), table.origin)


def needs_order(name: str) -> InputError:
    return InputError(
        f"{name} has no header of ids. If its rows are the clients and its columns the sites, each "
        "in the order of their table, pass --by-order."
    )


def _is_unlabelled_frame(table: Table) -> bool:
    """Whether both axes just count from 0, as pandas writes an array."""
    counts = ["", *map(str, range(len(table.fields) - 1))]
    return table.columns == counts and _is_count(table.fields[0])


def _describes(column: Column) -> bool:
    """Whether a column holds text, such as names, and not distances or the lack of them."""
    if is_numeric(column):
        return False
    filled = ~column.says_nothing(np.ones(len(column), dtype=bool))
    return any(not looks_numeric(c) and "inf" not in c.lower() for c in column.text[filled][:1])


def _is_count(column: Column) -> bool:
    return any(
        column.text.tolist() == [str(i + start) for i in range(len(column))] for start in (0, 1)
    )


def _ids_follow_index(table: Table, sides: Sequence[Side], sources: Sources) -> bool:
    """Whether a data frame's index comes first, and then ids that look like numbers."""
    index, column = table.fields[:2]
    if likeness(index) != COUNTER or not _is_count(index) or looks_numeric(column.header):
        return False
    if likeness(column) is None:
        return False
    links = (best_link(side, {column: 0}, sources.pad_ids) for side in sides)
    return any(link is not None and link.match.share > 0.5 for link in links)


def _headers(table: Table, columns: Sequence[Column]) -> list[str]:
    headers = [column.header for column in columns]
    if "" in headers:
        number = len(table.fields) - len(columns) + headers.index("") + 1
        raise InputError(f"{table.name}: column {number} has values but no header. Give it its id.")
    if repeated := [header for header, count in Counter(headers).items() if count > 1]:
        raise InputError(
            f"{table.name} has several columns named {quoted(repeated[0])}. Keep one for each id."
        )
    return headers


def _values(columns: Sequence[Column], sources: Sources) -> Floats:
    check_cells(len(columns) * len(columns[0]), columns[0].origin.name)
    values = np.empty((len(columns), len(columns[0])))
    for row, column in zip(values, columns, strict=True):
        row[:] = distances(column, sources.no_route)
    return values.T
