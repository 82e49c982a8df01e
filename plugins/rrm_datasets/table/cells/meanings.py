"""Matching cells to the codes that a user gave, where a cell has both a stored code and a label."""

from collections.abc import Mapping, Sequence
from typing import Any

from rrm_datasets.table.cells import text
from rrm_datasets.table.settings import several

UNKNOWN = -2
# YAML reads each of these words as a truth value.
_WORDS = {True: ["true", "yes", "on"], False: ["false", "no", "off"]}
_SYNONYMS = ({"1", "true", "yes", "on"}, {"0", "false", "no", "off"}, text.MISSING - {"none"})


def spellings(given: Any) -> list[str]:
    """The cells that a setting's value, or list of values, stands for."""
    return [
        word
        for each in ([None] if given is None else several(given))
        for word in (_WORDS[each] if isinstance(each, bool) else [text.code(each)])
    ]


def with_synonyms(cells: Sequence[str]) -> set[str]:
    """NA stands for any empty cell, and 1 for yes and true."""
    return set(cells).union(*(words for words in _SYNONYMS if words & set(cells)))


def meanings_of(
    cells: Sequence[str], labels: Mapping[str, str], meaning: Mapping[str, int]
) -> list[int] | str:
    """What each cell means. Where its code and its label disagree, and both fit, the clash in words."""

    def find(cell: str) -> int:
        return meaning[cell] if cell in meaning else meaning.get(text.plainer(cell), UNKNOWN)

    stored = [find(cell) for cell in cells]
    if not labels:
        return stored
    shown = [find(labels.get(cell, cell).casefold()) for cell in cells]
    code_of = {label.casefold(): code for code, label in labels.items() if label.casefold() != code}
    clashes = [
        f"'{each}' is both a stored code and the label of the code {code_of[each]}"
        for each in meaning
        if each in code_of and (each in labels or each in cells)
    ]
    clashes += [
        f"the code {cell} and its label '{labels[cell]}' mean different things"
        for cell, own, other in zip(cells, stored, shown, strict=True)
        if own != other and min(own, other) >= 0
    ]
    if not clashes or stored == shown:
        return [other if own == UNKNOWN else own for own, other in zip(stored, shown, strict=True)]
    whole = [each for each in (stored, shown) if UNKNOWN not in each]
    return whole[0] if len(whole) == 1 else clashes[0]
