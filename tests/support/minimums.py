"""Prints pip constraints that hold each dependency, extras included, at its lower bound in pyproject.toml."""

import re
import tomllib
from itertools import chain
from pathlib import Path

PYPROJECT = Path(__file__).resolve().parents[2] / "pyproject.toml"
# It runs before anything is installed, so it cannot use `packaging`.
LOWER_BOUND = re.compile(r"([\w.-]+)[^;]*>=\s*([\w.]+)")


def minimums():
    project = tomllib.loads(PYPROJECT.read_text())["project"]
    requirements = chain(project["dependencies"], *project["optional-dependencies"].values())
    return dict(found.groups() for found in map(LOWER_BOUND.match, requirements) if found)


if __name__ == "__main__":
    print(*(f"{name}=={version}" for name, version in minimums().items()), sep="\n")
