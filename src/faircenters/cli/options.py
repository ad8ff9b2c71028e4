"""The options that several commands share, in bundles.

A command takes a bundle as one parameter, and `flattened` shows typer its fields.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

PLAN, SAFEGUARDS, MEASURE, EFFORT, OUTPUT = "Plan", "Safeguards", "Measure", "Effort", "Output"


def option(panel: str, metavar: str | None, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **settings)


def share(text: str | float) -> float:
    """Read "2%" or "0.02"."""
    written = str(text).strip()
    try:
        number = float(written.removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(f"{written} is not a share. Write 2% or 0.02.") from None
    if written.endswith("%"):
        return number / 100
    if number >= 1:
        raise typer.BadParameter(f"{written} is ambiguous. Write {written}%, or a share below 1.")
    return number


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each parameter that is a dataclass with that dataclass's fields."""
    own = inspect.signature(command).parameters.values()
    bundles: dict[str, Any] = {
        each.name: each.annotation for each in own if is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(kind).parameters for name, kind in bundles.items()}

    @wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: bundles[name](**{field: values.pop(field) for field in fields})
            for name, fields in members.items()
        }
        command(**built, **values)

    flat = [
        part.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for each in own
        for part in members.get(each.name, {"": each}).values()
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {part.name: part.annotation for part in flat}
    return run


@dataclass(frozen=True)
class Size:
    k: Annotated[int | None, option(PLAN, "K", "Number of centers, kept ones included.", "-k")] = (
        None
    )
    add: Annotated[int | None, option(PLAN, "N", "Keep today's centers and open N more.")] = None
    close: Annotated[int | None, option(PLAN, "N", "Close N of today's centers.")] = None
    move: Annotated[int | None, option(PLAN, "N", "Relocate at most N of today's centers.")] = None


@dataclass(frozen=True)
class Conditions:
    max_trip: Annotated[float | None, option(SAFEGUARDS, "T", "Forbid trips longer than T.")] = None
    no_worse: Annotated[
        bool, option(SAFEGUARDS, None, "Leave no group worse off than today.", "--no-worse")
    ] = False


@dataclass(frozen=True)
class Measure:
    p: Annotated[
        float, option(MEASURE, "P", "A group's cost: 1 is its mean trip, 2 its RMS trip.", "-p")
    ] = 1
    q: Annotated[
        float, option(MEASURE, "Q", "The norm over the groups' costs; inf is the worst.", "-q")
    ] = math.inf
    within: Annotated[float | None, option(MEASURE, "T", "Show each group's share within T.")] = (
        None
    )


@dataclass(frozen=True)
class Effort:
    method: Annotated[
        str,
        option(EFFORT, "M", "auto, search, exact, local-search, fpt, multi-swap or lp-rounding."),
    ] = "auto"
    gap: Annotated[
        float, option(EFFORT, "G", "Stop within this share of the optimum.", parser=share)
    ] = 0.01
    time_limit: Annotated[float | None, option(EFFORT, "S", "Seconds for all the solving.")] = None
    seed: Annotated[int, option(EFFORT, "N", "The same seed gives the same plan.")] = 0
    threads: Annotated[int | None, option(EFFORT, "N", "Default: all cores.")] = None


@dataclass(frozen=True)
class Output:
    json: Annotated[
        bool, option(OUTPUT, None, "Print one JSON object and nothing else.", "--json")
    ] = False
    out: Annotated[
        Path | None, option(OUTPUT, "DIR", "Write tables, map layers and report.html here.")
    ] = None
