"""What the names and cells of columns suggest. A guess only ever reaches the user as a question."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.rounds import round_pattern
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Proposal, listing, typed
from rrm_datasets.table.layouts import headers

_CHOICE = re.compile("choice|chose|choos|decision|pick|select|answer|accept|resp(?!ond)|key")
_NOT_A_CHOICE = re.compile(r"^(n|num|no|total)(choice|resp)|(rt|time|id|count|duration|started|stopped)$")
SIDE_WORDS = {"side", "position", "pos", "left", "right", "swap", "swapped", "flip", "flipped", "mirrored"}
RISKY, SAFE = {"risky", "risk", "lottery", "gamble"}, {"safe", "sure", "certain", "fixed"}
_SAME_OPTION = (RISKY | {"accept"}, SAFE | {"reject"})
_PRESSED = {"button", "hand", "handedness", "pressed"}
_ROUND_PATTERNS = ("NAME_ROUND", "NAME.ROUND", "NAME_rROUND", "NAMEROUND", "ROUND_NAME", "rROUND_NAME")
_NO_ANSWER = re.compile(r"-?9+|-\d\d+|-[2-8]|time.?out|miss.*|no.?(answer|response)|skip.*|late")
LOOKED_AT = 400  # Only this many columns are examined.


def sounds_like_choice(name: str) -> bool:
    squashed = text.squash(name)
    return bool(_CHOICE.search(squashed)) and not _NOT_A_CHOICE.search(squashed)


def sounds_like_a_press(name: str) -> bool:
    return bool(_PRESSED & set(text.words(name))) or sounds_like_choice(name)


def choice_column(sheet: Sheet) -> str | None:
    """The plainest name for it, and among equals the column with the fewest values."""
    named = [name for name in sheet.unused if sounds_like_choice(name)][:LOOKED_AT]
    values = {name: len(sheet.sample_cells(name)) for name in named}

    def doubt(name: str) -> tuple[bool, bool, bool, int]:
        whole = re.fullmatch(f"(?:{_CHOICE.pattern})(?:s|n|ed|onse)?", text.squash(name))
        return values[name] < 2 < len(sheet), not re.search("cho|deci", name.lower()), not whole, values[name]

    return min((name for name in named if 0 < values[name] <= 8), key=doubt, default=None)


def key_column(sheet: Sheet) -> str | None:
    like = re.compile("(problem|menu|item|question|gamble|lottery|pair|stimulus|task|game)(id|no|nr|number)?")
    return next((name for name in sheet.columns if like.fullmatch(text.squash(name))), None)


class Advice(NamedTuple):
    text: str
    proposal: Proposal


def rounds(sheet: Sheet) -> Advice | None:
    """Advice and its setting, where a column of choices and others come again under the same numbers."""
    for pattern in _ROUND_PATTERNS if sheet.rounds is None else ():
        numbers: dict[str, set[int]] = {}
        used = set()
        for match in filter(None, map(round_pattern(pattern).fullmatch, sheet.columns)):
            numbers.setdefault(match["name"].casefold(), set()).add(int(match["round"]))
            used |= {match["name"].casefold()} if match[0] in sheet.used else set()
        own = next(
            (each for name, each in numbers.items() if len(each) > 1 and sounds_like_choice(name)), None
        )
        alike = {name for name, each in numbers.items() if each == own}
        if len(alike) > 1 and used <= alike:
            advice = f"If each round has columns of its own, add {typed('rounds', pattern)}."
            return Advice(
                advice, Proposal("rounds", pattern, "does the number in a column's name count rounds?")
            )
    return None


def column_a_subject(sheet: Sheet, options: int) -> Advice | None:
    """Advice and its setting, where a run of columns holds nothing but a few codes."""
    run = _columns_of_codes(sheet, options)
    # Beside a column of choices, such columns are dummy variables.
    if not run or choice_column(sheet) not in (None, *run):
        return None
    span = f"{run[0]}..{run[-1]}"
    advice = (
        f"If each of the {len(run):,} columns from '{run[0]}' to '{run[-1]}' holds one subject's choices, "
        f"add {typed('subject_columns', span)}."
    )
    return Advice(advice, Proposal("subject_columns", span, "does each of these hold one subject's choices?"))


def subject_columns(sheet: Sheet) -> list[str]:
    like = re.compile("id|sub|(pp|ppt|ppn|vp)(id|nr|no)?|.*(subj|partic|worker|prolific).*|respo.*id")
    named = (name for name in sheet.unused if like.fullmatch(text.squash(name)))
    # A column such as participant_response does not name a participant.
    answers = re.compile("response$|choice|answer")
    return [
        name for name in named if not answers.search(text.squash(name)) and len(sheet.sample_cells(name)) > 1
    ]


def option_named(cell: str, labels: Sequence[str]) -> int | None:
    """The option that a code such as "sure" or "Option B" names. -1 if it names one but not which."""
    words = set(text.words(cell)) - set(headers.OPTION_WORDS) or set(text.words(cell))
    kinds = [kind for kind in _SAME_OPTION if kind & words]
    for at, label in enumerate(map(text.code, labels)):
        if label == text.plainer(cell.casefold()) or (words == {label} and not re.search(r"\d", cell)):
            return at
    own = [at for at, label in enumerate(labels) for kind in kinds if kind & set(text.words(label))]
    return own[0] if len(own) == 1 else -1 if kinds else None


def codes_for_options(sheet: Sheet, column: str, labels: Sequence[str]) -> list[str]:
    """The codes in a column of choices that name an option, and so no key and no place on the screen."""
    shown, sides = (
        sheet.value_labels.get(column, {}),
        {cell for own in headers.SIDES.values() for cell in own},
    )
    cells = [shown.get(cell, cell) for cell in sheet.sample_cells(column)]
    named = [cell for cell in cells if option_named(cell, labels) is not None and cell not in sides - {"c"}]
    # Alone, the letter a may be the left one of the keys a and l.
    return named if len(named) > 1 or named == cells or any(len(cell) > 1 for cell in named) else []


def side_columns(sheet: Sheet, labels: Sequence[str]) -> dict[str, str]:
    """Those that may say where an option stood, each with that option."""
    sides, found = {cell for cells in headers.SIDES.values() for cell in cells}, {}
    for name in () if {*map(text.code, labels)} <= sides - {"c"} else sheet.unused:
        words = set(text.words(name))
        cells = set() if sounds_like_a_press(name) else set(sheet.sample_cells(name, 200))
        is_named = words & SIDE_WORDS and len(cells) <= len(labels)
        if len(cells) > 1 and (is_named or (cells <= sides and cells & {"l", "left"})):
            found[name] = next((label for label in labels if text.code(label) in words), labels[0])
    return found


def codes(tally: Mapping[str, int], labels: Sequence[str]) -> list[Proposal]:
    """`codes`, and `missing` for the values beyond one an option. Both stay open where nothing tells."""
    found = sorted(tally, key=lambda cell: (text.number(cell, ".") if text.is_number(cell) else 0, cell))
    if {text.plainer(cell) for cell in found} <= set(map(text.code, labels)):
        return []
    spare = [cell for cell in found if _NO_ANSWER.fullmatch(text.plainer(cell))]
    # With more values than options, only rarity can mark one as no answer.
    if len(found) - len(spare) > len(labels):
        spare += [cell for cell in found if cell not in spare and tally[cell] < sum(tally.values()) / 20]
    own = [cell for cell in found if cell not in spare or len(found) <= len(labels)]
    if len(own) == 1 and len(labels) == 2 and own[0] in ("0", "2"):
        own = sorted([*own, "1"])
    holds = "it holds " + listing([f"{cell} ({tally[cell]:,} times)" for cell in found], 8)
    named = [option_named(cell, labels) for cell in own]
    if set(named) == set(range(len(labels))):
        own = [cell for _, cell in sorted(zip(named, own, strict=True))]
    # Where the options change places, risky is not always left.
    if len(own) != len(labels) or (-1 in named and "left" in labels):
        question = f"the codes for {', '.join(labels)} in that order, and any others under missing; {holds}"
        return [Proposal("codes", [OPEN] * len(labels), question)]
    if labels[0] == "accept" or own == ["no", "yes"]:
        own = own[::-1] if own[0] in ("0", "no", "false") else own
    proposals = [in_order(list(map(_plain, own)), labels)]
    if others := [cell for cell in found if cell not in own]:
        proposals.append(
            Proposal("missing", list(map(_plain, others)), f"no answer was given here? In all {holds}")
        )
    return proposals


def in_order(codes: Sequence[object], labels: Sequence[str]) -> Proposal:
    order = ", ".join(f"{code} means {label}" for code, label in zip(codes, labels, strict=True))
    return Proposal("codes", list(codes), f"{order}? Otherwise change their order")


def _columns_of_codes(sheet: Sheet, options: int) -> list[str]:
    """The longest run of columns that are named alike but for a number, and share a few values."""
    unused = set(sheet.unused)
    runs = itertools.groupby(sheet.columns, lambda name: name in unused and re.sub(r"\d+", "#", name))
    run = max((list(names) for stem, names in runs if stem and "#" in str(stem)), key=len, default=[])
    if len(run) < 2:  # Failing numbered names, we try all the columns after the last that is used.
        run = list(itertools.takewhile(unused.__contains__, reversed(sheet.columns)))[::-1]
        run = run if len(run) > 4 else []
    values = {cell for name in run[:200] for cell in sheet.sample_cells(name, 100)}
    return run if 0 < len(values) <= options + 2 and not any("." in cell for cell in values) else []


def _plain(cell: str) -> int | str:
    return int(cell) if re.fullmatch(r"0|-?[1-9]\d*", cell) else cell
