"""The examples in the README and docs/, so that tests run them as written."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def example(page, language, containing):
    """The one fenced block of a page that holds some text."""
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)
    [block] = [block for block in blocks if containing in block]
    return block
