"""``faircenters verify``."""

from pathlib import Path
from typing import Annotated

import typer

from faircenters.cli.terminal import print_json, say

REFUTED = 1
_MARKS = {True: ("ok", ""), False: ("FAILED", "bold red"), None: ("not checked", "yellow")}


def verify(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan.json, or the directory that holds one.")
    ],
    inputs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the input files are now.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check a saved plan against its input files: their checksums, its costs and its bound."""
    from faircenters.report.audit import audit

    checks = audit(plan / "plan.json" if plan.is_dir() else plan, inputs)
    valid = all(check.passed is not False for check in checks)
    if json:
        print_json({"valid": valid, "checks": [check._asdict() for check in checks]})
    else:
        for check in checks:
            mark, style = _MARKS[check.passed]
            say(f"[{mark}] {check.name}: {check.message}", style)
        say("The plan is verified." if valid else "The plan is NOT verified.", "bold")
    if not valid:
        raise typer.Exit(REFUTED)
