"""Recognising the usual spellings of columns: payoffs, probabilities, rates and subjects."""

import itertools
import re
import string
from collections.abc import Iterator, Sequence

import numpy as np

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.options import Option

_PAYOFF = "payoff|payout|pay|outcome|out|value|val|amount|amt|prize|reward|money|magnitude|mag|[xvom]"
_PROBABILITY = "probability|proba|prob|pr|chance|likelihood|p"
_WORD = f"(?P<word>{_PAYOFF}|(?P<chance>{_PROBABILITY}))s?"
_NUMBER = r"(?:outcome)?(?P<number>\d{1,6})"
OPTION_WORD = "(?:option|opt|lottery|lot|gamble|prospect|alternative|alt)"
RATES, COUNTS = "rate|share|proportion|prop|choicerate", "count|counts|n|choices|chosen"
SUBJECTS = ["subject", "subjectid", "subj", "subjid", "subjectnr", "subjectno", "subno"]
SUBJECTS += ["participant", "participantid", "participantcode", "respondent", "person", "pid"]
# Ways of naming the options: each option's label, and the pattern for it in a column's name.
_NAMINGS = [
    {name: f"{OPTION_WORD}?{name}" for name in names}
    for names in (string.ascii_lowercase, ("left", "right"), "lr")
]
_NAMINGS += [
    {name: f"{OPTION_WORD}{number}" for number, name in enumerate(string.ascii_lowercase[:9], start=1)}
]

# By outcome number: the payoff's column and the probability's.
_Slots = dict[int, list[str | None]]


def wide_options(sheet: Sheet) -> dict[str, Option]:
    """The options that the column names describe; none if they do not."""
    for naming in _NAMINGS:
        found: dict[str, Option] = {}
        spellings: set[tuple[int, str]] = set()
        for name, pattern in naming.items():
            matches = list(_matches(sheet.columns, pattern))
            # A third option must be spelled like the first two, or a column such as CV would become one.
            if len(found) >= 2:
                matches = [match for match in matches if (match[1], match[2]["word"]) in spellings]
            if all(match["chance"] for _, _, match in matches):
                break
            spellings |= {(order, match["word"]) for _, order, match in matches}
            found[name] = _option(sheet, _slots(sheet, matches))
        if len(found) >= 2:
            return found
    return _numbered_options(sheet)


def lottery_columns(sheet: Sheet) -> Option | None:
    """Payoff and probability columns that name no option, as in a long table."""
    matches = list(_matches(sheet.columns, ""))
    # Beside a column called payoff, one called outcome numbers the outcomes.
    if sum(not match["chance"] and not _number(match) for _, _, match in matches) > 1:
        matches = [each for each in matches if text.squash(each[0]) != "outcome"]
    kinds = {bool(match["chance"]) for _, _, match in matches}
    return _option(sheet, _slots(sheet, matches)) if len(kinds) == 2 else None


def answer_columns(sheet: Sheet, labels: Sequence[str], words: str) -> dict[str, str]:
    """Columns such as b_rate or n_a, by option."""
    found: dict[str, str] = {}
    for label, column in itertools.product(labels, sheet.columns):
        name = f"{OPTION_WORD}?{re.escape(text.squash(label))}"
        if re.fullmatch(f"{name}(?:{words})|(?:{words}){name}", text.squash(column)):
            if label in found:
                raise rrm.DataError(
                    f"{sheet.name} has both '{found[label]}' and '{column}'. Choose "
                    "with dataset.rates or dataset.counts."
                )
            found[label] = column
    return found


def refuse_overlooked_probabilities(sheet: Sheet, options: dict[str, Option]) -> None:
    """An amount is not taken as sure while a column of that option looks like its probability."""
    for name, option in options.items():
        answers = answer_columns(sheet, [name], RATES).values()
        for column in () if option.probabilities else set(sheet.columns) - {*option.payoffs, *answers}:
            words = map(str.lower, re.findall("[A-Z]?[a-z]+|[A-Z]", column))
            if name in words and _holds_chances(sheet, column):
                raise rrm.DataError(
                    f"{sheet.name}: '{option.payoffs[0]}' has no probability "
                    f"column, but '{column}' may be one. "
                    f"Rename it to {name}_p1 if so; if not, describe the options with dataset.options."
                )


def overlooked_payoffs(sheet: Sheet, options: dict[str, Option]) -> list[str]:
    """Columns that were not recognised, but come as one for each option, such as ya and yb."""
    used = {source for option in options.values() for source in (*option.payoffs, *option.probabilities)}
    spare = {text.squash(column): column for column in sheet.columns if column not in used}
    first, second = list(options)[:2]
    twins = {key: (second + key.removeprefix(first), key.removesuffix(first) + second) for key in spare}
    return [
        spare[key]
        for key, others in twins.items()
        if len(key) > len(first) and any(other in spare for other in others)
    ]


def _holds_chances(sheet: Sheet, column: str) -> bool:
    cells = {text.label(cell) for cell in sheet.frame[column].head(200)} - {"", "0", "1"}
    return bool(cells) and all(re.fullmatch(r"0?[.,]\d+|[\d.,]+ ?%|\d+/\d+", cell) for cell in cells)


def _matches(columns: Sequence[str], option: str) -> Iterator[tuple[str, int, re.Match[str]]]:
    orders = [*itertools.permutations((option, _WORD, _NUMBER)), *itertools.permutations((option, _WORD))]
    patterns = [re.compile("".join(order)) for order in orders]
    for column in columns:
        squashed = text.squash(column)
        found = ((column, order, pattern.fullmatch(squashed)) for order, pattern in enumerate(patterns))
        yield from itertools.islice(((c, order, match) for c, order, match in found if match), 1)


def _number(match: re.Match[str]) -> str | None:
    return match.groupdict().get("number")


def _slots(sheet: Sheet, matches: list[tuple[str, int, re.Match[str]]]) -> _Slots:
    # Beside numbered payoffs, an unnumbered one is something else: what was paid, say.
    numbered = {bool(match["chance"]) for _, _, match in matches if _number(match)}
    first = min((int(_number(match) or 9999) for _, _, match in matches), default=1)
    if first > 1:  # x, p, x2, p2
        first, numbered = 1, set()
    slots: _Slots = {}
    for column, _, match in matches:
        if _number(match) or bool(match["chance"]) not in numbered:
            pair = slots.setdefault(int(_number(match) or first), [None, None])
            if pair[bool(match["chance"])]:
                raise rrm.DataError(
                    f"{sheet.name}: the columns '{pair[bool(match['chance'])]}' "
                    f"and '{column}' seem to hold the same "
                    "thing. Rename one, or say which to use with dataset.options."
                )
            pair[bool(match["chance"])] = column
    return dict(sorted(slots.items()))


def _option(sheet: Sheet, slots: _Slots) -> Option:
    for position, (payoff, chance) in enumerate(slots.values(), start=1):
        if payoff is None or (chance is None and position < len(slots)):
            lacking = "payoff" if payoff is None else "probability"
            raise rrm.DataError(
                f"{sheet.name} has the column '{payoff or chance}' but none for its "
                f"{lacking}. Add it, or use dataset.options."
            )
    payoffs, chances = zip(*slots.values(), strict=True)
    return Option(tuple(filter(None, payoffs)), tuple(filter(None, chances)))


def _numbered_options(sheet: Sheet) -> dict[str, Option]:
    """o1, p1, o2, p2, …: an option ends where the probabilities reach one in nearly every row."""
    slots = _slots(sheet, [each for each in _matches(sheet.columns, "") if _number(each[2])])
    options, members = list[Option](), dict[int, list[str | None]]()
    total = np.zeros(len(sheet))
    for number, (payoff, chance) in slots.items():
        if payoff is None or chance is None:
            return {}
        members[number], total = [payoff, chance], total + np.nan_to_num(sheet.numbers(chance))
        if any(
            np.mean(np.abs(total[total > 0] / whole - 1) < 0.025) > 0.95 for whole in (1, 100) if total.any()
        ):
            options.append(_option(sheet, members))
            members, total = {}, np.zeros(len(sheet))
    return (
        dict(zip(string.ascii_lowercase, options, strict=False))
        if 2 <= len(options) <= 26 and not members
        else {}
    )
