"""Register the commands, and turn bad input into a message and exit status 2."""

import sys
from typing import Annotated

import typer

import faircenters
from faircenters.cli.terminal import complain
from faircenters.model.errors import InputError

BAD_INPUT = 2

app = typer.Typer(
    help="Choose centers so that the worst-off group is served as well as possible.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"faircenters {faircenters.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its status."""
    try:
        app(arguments, prog_name="faircenters")
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
