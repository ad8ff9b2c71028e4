"""Distances from clients to sites in float64, from coordinates or from a matrix."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faircenters.model.arrays import Floats, Ints, as_floats, frozen, refuse
from faircenters.model.errors import InputError, choices

EARTH_RADIUS_KM = 6371.0088
METRICS = ("euclidean", "manhattan", "haversine", "cosine")
_CHUNK = 1 << 20  # distances held at a time
_COPIERS = 4  # threads; more would only wait for memory

Index = Ints | slice
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Distances(ABC):
    """Clients × sites. A pair that is farther apart than `max_trip` has no route."""

    max_trip: float = field(default=math.inf, kw_only=True)

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @abstractmethod
    def _measure(self, clients: Index, sites: Index) -> Floats: ...

    @property
    def all_routes(self) -> bool:
        """Whether every client is sure to reach every site."""
        return self.max_trip == math.inf

    def between(self, clients: Index = ALL, sites: Index = ALL) -> Floats:
        """Return the table of these clients against these sites, with inf for no route."""
        table = self._measure(clients, sites)
        if self.max_trip < math.inf:
            return np.where(table <= self.max_trip, table, np.inf)
        return table

    def chunks(self, sites: Index = ALL) -> Iterator[tuple[slice, Floats]]:
        """Yield all clients against these sites, a few rows at a time."""
        for rows in self._few_rows(self.shape[1] if isinstance(sites, slice) else len(sites)):
            yield rows, self.between(rows, sites)

    def nearest(self, centers: Ints) -> tuple[Ints, Floats]:
        """Return each client's nearest center (-1 if it reaches none) and the distance to it."""
        best, distances = np.empty(self.shape[0], dtype=np.int64), np.empty(self.shape[0])
        for rows in self._few_rows(len(centers)):
            best[rows], distances[rows] = self._closest(rows, centers)
        distances[distances > self.max_trip] = np.inf
        return np.where(distances < np.inf, centers[best], -1), distances

    def _closest(self, clients: slice, centers: Ints) -> tuple[Ints, Floats]:
        return _row_minima(self._measure(clients, centers))

    def _few_rows(self, width: int) -> Iterator[slice]:
        step = max(1, _CHUNK // max(width, 1))
        return (slice(start, start + step) for start in range(0, self.shape[0], step))


def _row_minima(table: Floats) -> tuple[Ints, Floats]:
    best = table.argmin(axis=1)
    return best, table[np.arange(len(best)), best]


@dataclass(frozen=True, eq=False)
class Matrix(Distances):
    """Distances given pair by pair."""

    values: NDArray[Any]  # in float32 if they came so
    finite: bool

    @classmethod
    def checked(cls, distances: Any) -> "Matrix":
        plain = type(distances) is np.ndarray and distances.dtype in (np.float32, np.float64)
        values = distances if plain else as_floats(distances, "distances")
        if values.ndim != 2 or not values.size:
            raise InputError(
                "distances must have a row per client and a column per site, "
                f"but its shape is {values.shape}."
            )
        source = values
        values = np.empty(source.shape, source.dtype) if plain else source
        highest = _copy(source, values)
        if np.signbit(highest) or np.isnan(highest):
            remedy = "Distances cannot be negative or NaN; write inf where there is no route."
            refuse(~(values >= 0), values, "distances", remedy)
            highest = np.abs(values, out=values).max()  # it was only -0.0
        return cls(frozen(values), bool(highest < math.inf))

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @property
    def all_routes(self) -> bool:
        return self.finite and super().all_routes

    def _measure(self, clients: Index, sites: Index) -> Floats:
        if isinstance(clients, slice) or isinstance(sites, slice):
            return self.values[clients, sites].astype(np.float64, copy=False)
        return self.values[np.ix_(clients, sites)].astype(np.float64, copy=False)


def _copy(source: NDArray[Any], target: NDArray[Any]) -> NDArray[Any]:
    """Copy a matrix on a few threads. Return its largest entry, or one that is negative or NaN."""
    step = max(1, _CHUNK // 4 // source.shape[1])

    def copy_rows(starts: Ints) -> Any:
        bits = []
        for start in starts:
            target[start : start + step] = source[start : start + step]
            # Read as unsigned integers, negative numbers and NaN come after inf.
            bits.append(target[start : start + step].view(f"u{target.itemsize}").max())
        return max(bits)

    starts = np.arange(0, len(source), step)
    if len(starts) < 4 * _COPIERS:
        return np.array(copy_rows(starts)).view(target.dtype)
    with ThreadPoolExecutor(_COPIERS) as pool:
        bits = max(pool.map(copy_rows, np.array_split(starts, _COPIERS)))
    return np.array(bits).view(target.dtype)


@dataclass(frozen=True, eq=False)
class Points(Distances):
    """Distances computed on demand. For haversine and cosine the rows are unit vectors."""

    clients: Floats
    sites: Floats
    metric: str

    @classmethod
    def checked(cls, clients: Any, sites: Any, metric: str) -> "Points":
        if metric not in METRICS:
            raise InputError(f"There is no metric {metric!r}. {choices(metric, METRICS)}")
        client_rows = _embedded(clients, "clients", metric)
        if sites is None:
            return cls(client_rows, client_rows, metric)
        site_rows = _embedded(_in_order_of(clients, sites), "sites", metric)
        if site_rows.shape[1] != client_rows.shape[1]:
            raise InputError(
                f"clients have {client_rows.shape[1]} coordinates but sites have "
                f"{site_rows.shape[1]}. Give both the same columns."
            )
        return cls(client_rows, site_rows, metric)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.clients), len(self.sites)

    def _measure(self, clients: Index, sites: Index) -> Floats:
        return self.from_straight(self._straight(clients, sites))

    def _straight(self, clients: Index, sites: Index) -> Floats:
        from scipy.spatial.distance import cdist

        kind = "cityblock" if self.metric == "manhattan" else "euclidean"
        return cdist(self.clients[clients], self.sites[sites], kind)

    def _closest(self, clients: slice, centers: Ints) -> tuple[Ints, Floats]:
        best, straight = _row_minima(self._straight(clients, centers))
        return best, self.from_straight(straight)

    def from_straight(self, straight: Floats) -> Floats:
        """Convert straight lines between the stored rows to distances."""
        if self.metric == "haversine":
            return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / 2, 1))
        return straight**2 / 2 if self.metric == "cosine" else straight

    def to_straight(self, distance: float) -> float:
        """Convert a distance to a straight line, or to inf if it is more than half the globe."""
        if self.metric == "haversine":
            angle = distance / EARTH_RADIUS_KM
            return 2 * math.sin(angle / 2) if angle < math.pi else math.inf
        return math.sqrt(2 * distance) if self.metric == "cosine" else distance


def _in_order_of(clients: Any, sites: Any) -> Any:
    """Match the columns of two data frames by name where they have the same names."""
    columns = list(getattr(clients, "columns", ()))
    if columns and set(columns) == set(getattr(sites, "columns", ())):
        return sites[columns]
    return sites


def _embedded(points: Any, name: str, metric: str) -> Floats:
    rows = as_floats(points, name)
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or not rows.size:
        raise InputError(f"{name} must have a row per point, but its shape is {rows.shape}.")
    refuse(~np.isfinite(rows), rows, name, "Fill in the coordinate, or leave the point out.")
    refuse(np.abs(rows) > 1e150, rows, name, "That is too large to square. Use a larger unit.")
    if metric == "haversine":
        return frozen(_on_sphere(rows, name))
    if metric == "cosine":
        lengths = np.linalg.norm(rows, axis=1)
        remedy = "A row of zeros has no direction, so no cosine distance. Leave it out."
        refuse(lengths == 0, lengths, f"The length of {name}", remedy)
        rows /= lengths[:, None]
    return frozen(rows)


def _on_sphere(degrees: Floats, name: str) -> Floats:
    if degrees.shape[1] != 2:
        raise InputError(
            f"The haversine metric takes rows of (lat, lon), but {name} has "
            f"{degrees.shape[1]} columns."
        )
    lat, lon = degrees.T
    remedy = "A latitude lies between -90 and 90. Are the columns swapped? The order is (lat, lon)."
    refuse(np.abs(lat) > 90, lat, f"The latitude of {name}", remedy)
    remedy = "A longitude is in degrees. For projected coordinates use the euclidean metric."
    refuse(np.abs(lon) > 360, lon, f"The longitude of {name}", remedy)
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
