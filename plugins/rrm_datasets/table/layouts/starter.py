"""The error for a table of unknown layout, with a mapping to start from."""

import re

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.settings import Settings

_TEMPLATE = """The layout of {} is not one that rrm knows. Its columns are: {}.
Describe it in a YAML file and add dataset.mapping=FILE. Start from this, whose columns are only guesses:

options:
  a: {{payoffs: [{}, {}], probabilities: [{}]}}   # the last probability may be left out
  b: {{payoffs: [{}]}}   # a sure amount; a constant such as 0, or -COLUMN for a loss, works too
choice: {}
codes: [1, 2]   # the file's code for a, then for b"""


def unknown_layout(sheet: Sheet, settings: Settings) -> rrm.DataError:
    taken: set[str] = set()

    def like(pattern: str, count: int = 1) -> list[str]:
        names = [name for name in sheet.columns if name not in taken and re.search(pattern, name.lower())]
        taken.update(names)
        return (list(map(repr, names)) + ["COLUMN"] * count)[:count]

    choice = like("choice|chosen|pick|select|decision|answer|resp(?!onse.?id|ondent)")
    chance = like(r"prob(?!lem)|chance|odds|(\b|_)p\d*$")
    sure = like("safe|sure|certain|fixed")
    payoffs = like(r"amount|pay|outcome|value|prize|gain|loss|win|high|low|risk|(\b|_)x\d*$", 3)
    sure = payoffs[2:] if sure == ["COLUMN"] else sure
    choice = [repr(settings.choice)] if settings.choice else choice
    return rrm.DataError(_TEMPLATE.format(sheet.name, sheet.listing(), *payoffs[:2], *chance, *sure, *choice))
