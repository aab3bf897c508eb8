"""Reproduces the papers' experiments and prints the tables of docs/papers.md.

python -m benchmarks.papers --data FOLDER [PAPER ...]
"""

import argparse
from pathlib import Path

from benchmarks.papers import arora, jordan, mishra, rashid, wei
from daycurve.forecasting.threads import use_one_thread

PAPERS = {"rashid": rashid.run, "mishra": mishra.run, "wei": wei.run, "jordan": jordan.run, "arora": arora.run}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__.splitlines()[0])
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)}; all by default")
    parser.add_argument("--data", type=Path, help="holds eunite/, isone/, substation/ and tetouan/; wei needs none")
    arguments = parser.parse_args()
    papers = arguments.papers or list(PAPERS)
    if unknown := set(papers) - set(PAPERS):
        parser.error(f"no such paper: {', '.join(sorted(unknown))}")
    if papers != ["wei"] and not (arguments.data and arguments.data.is_dir()):
        parser.error("--data must name the folder of data sets")
    use_one_thread()
    for paper in papers:
        PAPERS[paper](arguments.data)


if __name__ == "__main__":
    main()
