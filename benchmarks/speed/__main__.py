"""Measure speed, and print a Markdown table. Exits with 1 if a target is missed."""

import argparse
import os
import platform
import sys
from importlib import import_module

NAMES = [
    "polling",
    "analyze",
    "long",
    "history",
    "memory",
]
"""Modules of this package, each with ``measure(quick: bool) -> Iterable[Figure]``."""

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all if none")
    parser.add_argument("--quick", action="store_true", help="shorter runs, for tuning")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", end="")
    print(", quick runs\n" if given.quick else "\n")
    print("| work | figure | target | result | note |\n|---|---|---|---|---|", flush=True)
    missed = False
    for name in given.names or NAMES:
        for figure in import_module(f"benchmarks.speed.{name}").measure(given.quick):
            value = f"{figure.value:,.0f}" if abs(figure.value) >= 100 else f"{figure.value:.3g}"
            met = None if figure.met is None else bool(figure.met)
            cells = figure.work, f"{value} {figure.unit}", figure.target, _VERDICTS[met], figure.note
            print(f"| {' | '.join(cells)} |", flush=True)
            missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
