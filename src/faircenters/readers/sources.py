"""Which files to read and how: the reading flags of the command, as one value."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from faircenters.model.errors import InputError, some


@dataclass(frozen=True)
class Sources:
    """The files of a study, and how to read them. Each field is the flag of the same name.

    A file is a path; ``"book.xlsx#Sites"`` picks a sheet, or a layer of a GeoPackage. Where a
    field holds several columns, each entry is a column's name or names with commas between.
    Such a field also takes a single value.

    Attributes
    ----------
    clients : str
        The table of areas or people.
    sites : str, optional
        The table of candidate sites. Without it they are the matrix's, or else the clients.
    matrix : str, optional
        Travel times or distances, long or wide. Without it, coordinates give the distances.
    join : tuple of str
        Further tables, whose columns are added by id to the clients or to the sites.
    id, site_id : str, optional
        The id columns of the clients and of the sites, where they are not found by themselves.
    population : str, optional
        The column of people at each client.
    groups, group_by, percentages : tuple of str
        Columns that define the groups: head counts, labels (several are crossed), and
        percentages of the population.
    report_groups, report_by : tuple of str
        Head counts and labels of groups that are shown but not optimized. A column that is
        also in `percentages` is read as a percentage.
    lat, lon : str, optional
        The columns of degrees, where they have unusual names.
    coords : tuple of str
        Columns of planar coordinates.
    metric : {"euclidean", "manhattan"}, optional
        The distance between planar coordinates.
    crs : str, optional
        The coordinate system, such as "EPSG:27700", of files that do not state theirs.
    where : tuple of str
        Conditions ``COL=VALUE``, applied to every table that has the column. Values for one
        column are alternatives.
    opening_cost : tuple of str
        One column of the sites, or one for each group, or a number.
    cost_scale : float
        Multiplies the opening costs.
    existing : str, optional
        Today's sites: a yes/no column of the sites, ``COL=VALUE``, or a file.
    keep : str, optional
        The sites that must be open: a yes/no column, or ``COL=VALUE``.
    unit : str, optional
        The name of the distances' unit.
    matrix_ids : tuple of str
        The columns of client ids and of site ids in a long matrix.
    matrix_value : str, optional
        The column of a long matrix that holds the distances, where it has several.
    no_route : tuple of float
        Values in the matrix that mean "no route".
    by_order : bool
        Match a matrix without ids to the tables by the order of their rows.
    self_distance : float, optional
        The distance from a client to the site that has its id.
    unreachable : str, optional
        For clients that reach no site: "drop", or the distance to charge them.
    missing : {"drop", "fill"}, optional
        For blanks and sentinels in columns that are used: leave those rows out, or read head
        counts as 0 and labels as "unknown".
    drop_unmatched : bool
        Leave out clients and sites that a joined table or the matrix lacks.
    pad_ids : bool
        Match ids that differ only in leading zeros.
    decimal : {".", ","}, optional
        The decimal mark of files that do not show theirs.
    encoding : str, optional
        The encoding of text files that are not Unicode.
    header_row : tuple of str
        ``FILE=N``, or ``N`` for the clients: the row that holds the header.
    """

    clients: str
    sites: str | None = None
    matrix: str | None = None
    join: tuple[str, ...] = ()
    id: str | None = None
    site_id: str | None = None
    population: str | None = None
    groups: tuple[str, ...] = ()
    group_by: tuple[str, ...] = ()
    percentages: tuple[str, ...] = ()
    report_groups: tuple[str, ...] = ()
    report_by: tuple[str, ...] = ()
    lat: str | None = None
    lon: str | None = None
    coords: tuple[str, ...] = ()
    metric: str | None = None
    crs: str | None = None
    where: tuple[str, ...] = ()
    opening_cost: tuple[str, ...] = ()
    cost_scale: float = 1.0
    existing: str | None = None
    keep: str | None = None
    unit: str | None = None
    matrix_ids: tuple[str, ...] = ()
    matrix_value: str | None = None
    no_route: tuple[float, ...] = ()
    by_order: bool = False
    self_distance: float | None = None
    unreachable: str | None = None
    missing: str | None = None
    drop_unmatched: bool = False
    pad_ids: bool = False
    decimal: str | None = None
    encoding: str | None = None
    header_row: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for file in (self.clients, self.sites, self.matrix):
            if not isinstance(file, str | os.PathLike | None):
                raise TypeError(
                    f"Sources takes paths, not a {type(file).__name__}. Save it to a file, or "
                    "build a planning.Study from its arrays."
                )
        for field in fields(self):
            value = getattr(self, field.name)
            plain = _several(value) if field.default == () else _plain(value)
            object.__setattr__(self, field.name, plain)

    def to_json(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults, ready for `json.dumps`."""
        defaults = {field.name: field.default for field in fields(self)}
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Sources":
        """Undo `to_json`."""
        if unknown := sorted(set(stored) - {field.name for field in fields(cls)}):
            raise InputError(f"This version has no option {some(unknown)}. Upgrade faircenters.")
        if "clients" not in stored:
            raise InputError("The stored options name no file of clients.")
        return cls(**stored)


def _plain(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _several(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str | int | float | os.PathLike):
        value = [value]
    return () if value is None else tuple(map(_plain, value))
