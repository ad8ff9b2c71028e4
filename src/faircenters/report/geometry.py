"""Flatten places for drawing, and thin outlines to what a page can hold.

Longitudes and latitudes go through Lambert's equal-area projection about their own middle
(Snyder, "Map Projections: A Working Manual", 1987). It has no seam near the data, so the
Aleutians stay beside Alaska although they cross the 180th meridian.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import ndimage

from faircenters.model.arrays import Floats, Ints
from faircenters.model.distances import EARTH_RADIUS_KM
from faircenters.readers.study import Rings

Projection = Callable[[Floats], Floats]

_COARSE = 24  # cells across the map; points are on one land if their cells touch


def projection(lon_lat: Floats) -> Projection:
    """Return the map from rows of (lon, lat) to km that suits these points."""
    points = _on_sphere(lon_lat[np.isfinite(lon_lat).all(axis=1)])
    lon, lat = np.radians(degrees(points.mean(axis=0, keepdims=True))[0])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    if (points @ up).min() < -0.5:  # the whole world, whose far side would be smeared round the rim
        return _world
    frame = np.column_stack([east, np.cross(up, east), up])

    def equal_area(rows: Floats) -> Floats:
        turned = _on_sphere(rows) @ frame
        return EARTH_RADIUS_KM * turned[:, :2] * np.sqrt(2 / (1 + turned[:, 2:]))

    return equal_area


def degrees(unit_vectors: Floats) -> Floats:
    """Return rows of (lon, lat)."""
    x, y, z = unit_vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def _world(lon_lat: Floats) -> Floats:
    lon = np.where(lon_lat[:, 0] > 180, lon_lat[:, 0] - 360, lon_lat[:, 0])
    return EARTH_RADIUS_KM * np.radians(np.column_stack([lon, lon_lat[:, 1]]))


def _on_sphere(lon_lat: Floats) -> Floats:
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def mainland(points: Floats) -> Floats | None:
    """Return the corners of nearly all the points, if a few far-off ones would dwarf the rest."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points) or not (span := np.ptp(points, axis=0).max()):
        return None
    cells = tuple(((points - points.min(axis=0)) * (_COARSE - 1) / span).astype(int).T)
    occupied = np.zeros((_COARSE, _COARSE), dtype=bool)
    occupied[cells] = True
    land = ndimage.label(occupied, np.ones((3, 3)))[0][cells]
    main = points[land == np.bincount(land).argmax()]
    if len(main) < 0.98 * len(points) or not 0 < np.ptp(main, axis=0).max() < 0.7 * span:
        return None
    return np.array([main.min(axis=0), main.max(axis=0)])


def thinned(
    polygons: Sequence[Rings], to_grid: Projection, most: int
) -> tuple[int, list[list[list[int]]]]:
    """Snap outlines to the finest grid on which they have about `most` corners.

    Neighbors snap alike, so no gap opens between them. Returns the grid's cell and each area's
    rings, as x, y, dx, dy, dx, dy, … in cells.
    """
    rings = [ring for area in polygons for ring in area]
    corners = to_grid(np.concatenate(rings))
    starts = np.cumsum([0, *map(len, rings)])
    cell = 8
    while len((snapped := _steps(corners / cell, starts[:-1]))[0]) > most + len(rings):
        cell *= 2
    steps, kept = snapped
    flat, ends = steps.ravel().tolist(), (2 * np.searchsorted(kept, starts)).tolist()
    lists = (flat[start:end] for start, end in pairwise(ends))
    return cell, [[next(lists) for _ in area] for area in polygons]


def _steps(corners: Floats, starts: Ints) -> tuple[Ints, Ints]:
    """Return the moves from cell to cell, and the corners that make one."""
    cells = np.rint(corners).astype(np.int64)
    steps = np.diff(cells, axis=0, prepend=cells[:1])
    steps[starts] = cells[starts]
    moves = (steps[:, 0] != 0) | (steps[:, 1] != 0)
    moves[starts] = True
    return steps[moves], np.flatnonzero(moves)
