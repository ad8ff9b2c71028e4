"""The ``faircenters`` command: a file per command, each of which parses, calls and prints.

Commands import the library inside their functions, so that ``--help`` answers at once.
"""

from faircenters.cli.app import main

__all__ = ["main"]
