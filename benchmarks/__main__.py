"""Run benchmark suites, and write their tables and plots into docs/."""

import argparse
from importlib import import_module
from pathlib import Path

SUITES = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[!_]*.py")
    if "\ndef run(data" in path.read_text("utf-8")
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"default: all of {', '.join(SUITES)}")
    parser.add_argument("--data", type=Path, required=True, help="see benchmarks/README.md")
    parser.add_argument("--quick", action="store_true", help="small cases; the docs are left alone")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    for suite in arguments.suites or SUITES:
        for table in import_module(f"benchmarks.{suite}").run(arguments.data, arguments.quick):
            print(f"## {table.name}\n\n{table.markdown()}\n", flush=True)
            if not arguments.quick:
                table.publish()
