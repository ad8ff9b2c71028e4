"""The account of a reading that the user gets to see, and the wording that messages share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from faircenters.model.errors import some


@dataclass
class Log:
    """Notes say what was recognized, and warnings what looks wrong. Each is said once."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)


def quoted(text: object, most: int = 100) -> str:
    """Quote a user's text, shortened, and with control characters spelled out."""
    whole = str(text)
    short = whole if len(whole) <= most else whole[: most - 1] + "…"
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in short) + '"'


def examples(texts: Iterable[object], most: int = 5) -> str:
    """Quote the first few, and count the rest."""
    return some((quoted(text) if i < most else "" for i, text in enumerate(texts)), most)


def counted(number: float, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
