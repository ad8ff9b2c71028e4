"""Write to the terminal. Results go to standard output, and all else to standard error."""

import json
import re
from typing import Any

from rich.console import Console
from rich.text import Text

# Control characters, and those that reverse the direction of what follows.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDEST = 120


def console(*, stderr: bool = False) -> Console:
    """Return a console that reads no markup, so that users' text stays text."""
    found = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    found.width = min(found.width, _WIDEST)
    return found


def plain(text: str, style: str = "") -> Text:
    """Return text whose control characters are shown, not obeyed."""
    return Text(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], text), style)


def say(text: str, style: str = "") -> None:
    """Print a paragraph of the result."""
    _print(console(), plain(text, style))


def note(text: str) -> None:
    _print(console(stderr=True), plain(text, "dim"))


def warn(text: str) -> None:
    _print(console(stderr=True), Text.assemble(("Warning: ", "bold yellow"), plain(text)))


def complain(text: str) -> None:
    _print(console(stderr=True), Text.assemble(("Error: ", "bold red"), plain(text)))


def print_json(payload: Any) -> None:
    print(json.dumps(payload, indent=2, allow_nan=False))


def _print(target: Console, text: Text) -> None:
    # A file or a pipe gets whole lines, which can be searched.
    target.print(text, soft_wrap=not target.is_terminal)
