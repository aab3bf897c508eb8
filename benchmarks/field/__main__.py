"""Replays the field sets against a real service, which gets each reading only once it would have been known.

python -m benchmarks.field --data FOLDER [CASE ...]

The Sydney sets have no weather forecasts, so observed weather stands in for them unless --no-stand-in is given.
"""

import argparse
import sys
from pathlib import Path
from time import perf_counter

from benchmarks.field import buildings, regions, sites
from benchmarks.field.replay import Replay
from benchmarks.harness import serve

CASES = {
    "stations": regions.stations,
    "operator": regions.operator,
    "zones": regions.zones,
    "substations": sites.substations,
    "newcomers": sites.newcomers,
    "solar": sites.solar,
    "buildings": buildings.buildings,
    "month": regions.month,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(CASES)}; by default all")
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--quick", action="store_true", help="a smoke test: tiny models, short history, three origins")
    parser.add_argument("--no-stand-in", action="store_true", help="give the Sydney sets no weather after the origin")
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in CASES]:
        parser.error(f"{unknown[0]} is not one of {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    if options.quick:
        print("A quick run: its figures mean nothing.")
    for name in options.cases or CASES:
        print(f"\n{name}: {CASES[name].__doc__}")
        started = perf_counter()
        with serve() as service:
            CASES[name](Replay(service, options.data, options.quick, stand_in=not options.no_stand_in))
        print(f"  That took {perf_counter() - started:.0f} s.")


if __name__ == "__main__":
    main()
