"""Load a long travel matrix of 20 million rows, beside pyarrow merely reading the same file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.harness import Table, Timing, timed, with_peak_memory
from benchmarks.inputs import tracts
from faircenters.readers import Sources, load

SITES = 1_000
CASES = {
    "CSV, by client": ("matrix.csv", False),
    "CSV, shuffled": ("matrix.csv", True),
    "Parquet, by client": ("matrix.parquet", False),
}


def run(data: Path, quick: bool) -> Iterator[Table]:
    clients = tracts(data).head(1_000 if quick else 20_000)
    table = Table(
        "reading",
        ["file", "size", "pyarrow reads", "faircenters loads", "ratio", "peak memory"],
        summary=f"{len(clients) * SITES:,} rows. Median of 3 runs, each in a new process, with "
        f"the file in the disk cache. Threads: {pa.cpu_count()}.",
    )
    with tempfile.TemporaryDirectory() as folder:
        areas = Path(folder, "areas.csv")
        ids = clients["geoid"].astype(str).str.zfill(11)
        clients[["population"]].set_index(ids).to_csv(areas)
        for label, (name, shuffled) in CASES.items():
            matrix = Path(folder, name)
            _write(matrix, ids.tolist(), shuffled)
            sources = Sources(areas, matrix=matrix, population="population")
            theirs, ours, memory = _race(sources)
            size, ratio = matrix.stat().st_size / 1e6, ours.seconds / theirs.seconds
            table.add(label, f"{size:.0f} MB", theirs, ours, f"{ratio:.2f}", f"{memory:,.0f} MB")
    yield table


def _write(path: Path, clients: list[str], shuffled: bool) -> None:
    """Write every pair as r5py does, with times to a tenth of a minute and 1% of them blank."""
    random = np.random.default_rng(0)
    count = len(clients) * SITES
    pairs = random.permutation(count) if shuffled else np.arange(count)
    minutes = random.integers(10, 1_200, count) / 10
    columns = {
        "from_id": pa.array(clients).take(pairs // SITES),
        "to_id": pa.array([f"site_{i}" for i in range(SITES)]).take(pairs % SITES),
        "travel_time": pa.array(minutes, mask=random.random(count) < 0.01),
    }
    if path.suffix == ".parquet":
        parquet.write_table(pa.table(columns), path)
    else:
        csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def _race(sources: Sources) -> tuple[Timing, Timing, float]:
    """Take turns, each run in a new process, since a user reads a file once."""
    tasks = (_arrow_reads, _we_load)
    runs = [[with_peak_memory(task, sources) for task in tasks] for _ in range(3)]
    theirs, ours = (Timing([run[i][0] for run in runs], []) for i in (0, 1))
    return theirs, ours, max(run[1][1] for run in runs)


def _arrow_reads(sources: Sources) -> float:
    read = parquet.read_table if str(sources.matrix).endswith(".parquet") else csv.read_csv
    return timed(lambda _: read(sources.matrix)).seconds


def _we_load(sources: Sources) -> float:
    timing = timed(lambda _: load(sources))
    timing.result.problem(1)  # its copy of the matrix counts toward the peak
    return timing.seconds
