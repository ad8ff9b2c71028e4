"""The options that say which files to read and how: the fields of `Sources`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from faircenters.cli.options import option
from faircenters.cli.terminal import note, warn

if TYPE_CHECKING:
    from faircenters.readers import Study

FILES, GROUPS, COLUMNS, MESSY = "Files", "Groups", "Columns", "Messy files"

One = str | None
Many = list[str] | None


@dataclass(frozen=True)
class Reading:
    clients: Annotated[
        str,
        typer.Argument(
            metavar="CLIENTS",
            help="Table of areas or people: CSV, Excel, Parquet or a map file. "
            "FILE#NAME picks a sheet or layer.",
        ),
    ]
    sites: Annotated[
        One, option(FILES, "FILE", "Candidate sites. Default: the matrix's, or every client.")
    ] = None
    matrix: Annotated[One, option(FILES, "FILE", "Travel times or distances, long or wide.")] = None
    join: Annotated[Many, option(FILES, "FILE", "Add a table's columns by id.")] = None
    where: Annotated[
        Many, option(FILES, "COL=VALUE", "Keep only these rows, in every table with the column.")
    ] = None
    existing: Annotated[
        One, option(FILES, "COL|FILE", "Today's sites: a yes/no column, COL=VALUE, or a file.")
    ] = None
    keep: Annotated[One, option(FILES, "COL", "Yes/no column of sites that must be open.")] = None
    unit: Annotated[One, option(FILES, "TEXT", "Name of the distances' unit, such as min.")] = None
    opening_cost: Annotated[
        Many, option(FILES, "COL,…", "Cost of a site: a column, one for each group, or a number.")
    ] = None
    cost_scale: Annotated[float, option(FILES, "X", "Multiply opening costs by X.")] = 1.0

    population: Annotated[One, option(GROUPS, "COL", "People at each client.")] = None
    groups: Annotated[Many, option(GROUPS, "COL,…", "Columns of head counts.")] = None
    group_by: Annotated[Many, option(GROUPS, "COL,…", "Columns of labels, crossed.")] = None
    percentages: Annotated[Many, option(GROUPS, "COL,…", "Percentages of the population.")] = None
    report_groups: Annotated[Many, option(GROUPS, "COL,…", "Head counts to show only.")] = None
    report_by: Annotated[Many, option(GROUPS, "COL,…", "Labels to show only.")] = None

    id: Annotated[One, option(COLUMNS, "COL", "The clients' ids.", "--id")] = None
    site_id: Annotated[One, option(COLUMNS, "COL", "The sites' ids.")] = None
    lat: Annotated[One, option(COLUMNS, "COL", "Latitude in degrees.")] = None
    lon: Annotated[One, option(COLUMNS, "COL", "Longitude in degrees.")] = None
    coords: Annotated[Many, option(COLUMNS, "COL,…", "Planar coordinates.")] = None
    metric: Annotated[One, option(COLUMNS, "NAME", "euclidean or manhattan, for --coords.")] = None
    crs: Annotated[
        One, option(COLUMNS, "TEXT", "Coordinate system where none is stated: EPSG:27700.")
    ] = None
    matrix_ids: Annotated[Many, option(COLUMNS, "CLIENT,SITE", "A long matrix's ids.")] = None
    matrix_value: Annotated[One, option(COLUMNS, "COL", "A long matrix's distances.")] = None

    no_route: Annotated[
        list[float] | None, option(MESSY, "X", "A value that means no route, such as 9999.")
    ] = None
    by_order: Annotated[
        bool, option(MESSY, None, "Match a matrix without ids by row order.", "--by-order")
    ] = False
    self_distance: Annotated[
        float | None, option(MESSY, "X", "Distance from a client to the site with its id.")
    ] = None
    unreachable: Annotated[
        One, option(MESSY, "drop|T", "Leave out clients that reach no site, or charge them T.")
    ] = None
    missing: Annotated[
        One, option(MESSY, "drop|fill", "Leave out rows with blanks, or read 0 and unknown.")
    ] = None
    drop_unmatched: Annotated[
        bool, option(MESSY, None, "Leave out what a join or the matrix lacks.", "--drop-unmatched")
    ] = False
    pad_ids: Annotated[
        bool, option(MESSY, None, "Match ids that differ only in leading zeros.", "--pad-ids")
    ] = False
    decimal: Annotated[One, option(MESSY, ".|,", "Decimal mark, where it is unclear.")] = None
    encoding: Annotated[One, option(MESSY, "NAME", "Encoding of files that are not Unicode.")] = (
        None
    )
    header_row: Annotated[Many, option(MESSY, "N|FILE=N", "The row that holds the header.")] = None

    def files(self) -> list[str]:
        """Return what may be an input file."""
        named = [self.clients, self.sites, self.matrix, self.existing, *(self.join or ())]
        return [name for name in named if name]

    def study(self) -> "Study":
        """Read the files, and say how they were understood."""
        from faircenters.readers import Sources, load

        study = load(Sources(**vars(self)))
        for text in study.notes:
            note(text)
        for text in study.warnings:
            warn(text)
        return study
