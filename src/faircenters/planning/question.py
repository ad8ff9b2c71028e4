"""What the analyst asks: the planning flags of the command, as one value."""

import math
from dataclasses import dataclass
from typing import Any

from faircenters.model.arrays import as_integer, as_number
from faircenters.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Question:
    """How many centers, under which conditions. Each field is the flag of the same name.

    Attributes
    ----------
    k : int, optional
        The number of centers, kept ones included; with opening costs, their maximum.
    add, close, move : int, optional
        Changes to today's network, in place of `k`: open this many more, close this many,
        relocate at most this many. Together they give `add` − `close` more centers than today,
        of which at most `add` + `move` are new.
    max_trip : float, optional
        Nobody may travel farther than this.
    slack : float, optional
        Choose the best overall cost among the plans within this share of the fairest.
    max_price : float, optional
        Choose the fairest plan within this share of the best overall cost.
    no_worse : bool
        No group's cost may be higher than today.
    p, q : float
        As in `Problem.from_points`.
    within : float, optional
        Report each group's share that is within this distance. It does not steer the plan.
    """

    k: int | None = None
    add: int | None = None
    close: int | None = None
    move: int | None = None
    max_trip: float | None = None
    slack: float | None = None
    max_price: float | None = None
    no_worse: bool = False
    p: float = 1
    q: float = math.inf
    within: float | None = None

    def __post_init__(self) -> None:
        for name in ("k", "add", "close", "move"):
            if (count := getattr(self, name)) is not None:
                least = 1 if name == "k" else 0
                object.__setattr__(self, name, as_integer(count, flag(name), least))
        for name in ("max_trip", "slack", "max_price", "within"):
            if (amount := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_amount(amount, flag(name)))

    @property
    def changes(self) -> tuple[str, ...]:
        """The flags that ask for a change to today's network."""
        names = ("add", "close", "move")
        return tuple(flag(name) for name in names if getattr(self, name) is not None)


def flag(field: str) -> str:
    return f"-{field}" if len(field) == 1 else f"--{field.replace('_', '-')}"


def as_amount(value: Any, name: str) -> float:
    """Return a finite number that is not negative."""
    amount = as_number(value, name)
    if not 0 <= amount < math.inf:
        raise InputError(f"{name} must be finite and at least 0, not {amount:g}.")
    return amount
