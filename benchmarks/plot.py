"""Draws the errors that benchmarks.compare wrote.

python -m benchmarks.plot FIGURES.json docs/images/accuracy.png
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

TOOLS = {
    "daycurve": ("Daycurve", "#1f6fb2"),
    "lightgbm": ("LightGBM", "#6b7785"),
    "nhits": ("NHITS", "#9aa5b1"),
    "openstef": ("OpenSTEF", "#c9d0d8"),
}


def main() -> None:
    results = json.loads(Path(sys.argv[1]).read_text())
    figure = Figure(figsize=(9, 1.9 * -(-len(results) // 3) + 0.6), layout="constrained")
    figure.suptitle("Day-ahead error in %: load known to midnight, observed weather", fontsize=11)
    for index, (name, figures) in enumerate(results.items(), 1):
        axes = figure.add_subplot(-(-len(results) // 3), 3, index)
        labels, colours = zip(*(TOOLS[tool] for tool in TOOLS if tool in figures), strict=True)
        bars = axes.barh(labels, [figures[tool]["error"] for tool in TOOLS if tool in figures], color=colours)
        axes.bar_label(bars, fmt="%.2f", padding=3)
        axes.set(title=name, xticks=[], xmargin=0.22)
        axes.autoscale()
        axes.invert_yaxis()
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(sys.argv[2], dpi=110)


if __name__ == "__main__":
    main()
