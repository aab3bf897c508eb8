"""The examples in the README and docs/, so that tests run them as written."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)


def example(page, language, containing):
    """The one fenced block of a page that holds some text."""
    [block] = [block for block in examples(page, language) if containing in block]
    return block
