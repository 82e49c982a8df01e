"""Recognising the usual spellings of columns: payoffs, probabilities, rates and subjects."""

import functools
import itertools
import re
import string
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.options import Option, check_outcomes
from rrm_datasets.table.settings import Columns, several

_PAYOFF = "payoff|payout|pay|outcome|out|value|val|amount|amt|prize|reward|money|magnitude|mag|[xvom]"
_PROBABILITY = "probability|proba|prob|pr|chance|likelihood|p"
_WORD = f"(?P<word>{_PAYOFF}|(?P<chance>{_PROBABILITY}))s?"
_NO_WORD = "(?P<word>(?P<chance>))"
_NUMBER = r"(?:outcome)?(?P<number>\d{1,6})"
OPTION_WORDS = ("option", "opt", "lottery", "lot", "gamble", "prospect", "alternative", "alt")
OPTION_WORD = f"(?:{'|'.join(OPTION_WORDS)})"
RATES, COUNTS = "rate|share|proportion|prop|choicerate", "count|counts|n|choices|chosen"
SUBJECTS = ["subject", "subjectid", "subj", "subjid", "subjectnr", "subjectno", "subno"]
SUBJECTS += ["participant", "participantid", "participantcode", "respondent", "person", "pid"]
SIDES = {"left": ["left", "l"], "right": ["right", "r"], "middle": ["middle", "m", "centre", "center", "c"]}
# Ways of naming the options: each option's label, and the pattern for it in a column's name.
_NAMINGS = [
    {name: f"{OPTION_WORD}?{name}" for name in names}
    for names in (string.ascii_lowercase, ("left", "right"), "lr")
]
_NAMINGS += [
    {name: f"{OPTION_WORD}{number}" for number, name in enumerate(string.ascii_lowercase[:9], start=1)}
]

_BARE = -1  # This is the order of a name that has no word in it, such as a1.

# By outcome number: the payoff's column and the probability's.
_Slots = dict[int, list[str | None]]


def wide_options(sheet: Sheet) -> dict[str, Option]:
    """The options that the column names describe; none if they do not."""
    for naming in _NAMINGS:
        found: dict[str, Option] = {}
        spellings: set[tuple[int, str]] = set()
        for name, pattern in naming.items():
            matches = list(_matches(sheet.columns, pattern))
            # a1 is a payoff only beside a pa1, or where another option's were.
            if all(match["chance"] for _, _, match in matches) and (matches or (_BARE, "") in spellings):
                matches += _bare_payoffs(sheet.columns, pattern)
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
        matches = [each for each in matches if text.squash(each.column) != "outcome"]
    kinds = {bool(match["chance"]) for _, _, match in matches}
    return _option(sheet, _slots(sheet, matches)) if len(kinds) == 2 else None


def option_columns(sheet: Sheet) -> dict[str, str]:
    """Columns that are named after an option and nothing else, such as option_a or left."""
    for naming in _NAMINGS:
        found = {}
        for name, pattern in naming.items():
            like = re.compile(f"{pattern}{OPTION_WORD}?(?:text|description)?")
            if len(own := [column for column in sheet.columns if like.fullmatch(text.squash(column))]) != 1:
                break
            found[name] = own[0]
        if len(found) >= 2:
            return found
    return {}


def places(count: int) -> list[str]:
    """On the screen, from left to right."""
    usual = {2: ["left", "right"], 3: ["left", "middle", "right"]}
    return usual.get(count, [f"place {number}" for number in range(1, count + 1)])


def subject_columns(sheet: Sheet, given: Columns | None) -> list[str]:
    """The columns that together name a person. One that is merely called so must not be empty."""
    if given:
        return [sheet.column(name, "subject") for name in several(given)]
    if sheet.subject and sheet.rounds is None:
        return list(sheet.subject)
    usual = (column for name in SUBJECTS if (column := sheet.usual(name)))
    return next(([column] for column in usual if sheet.tally(column)), list(sheet.subject))


def answer_columns(sheet: Sheet, labels: Sequence[str], words: str) -> dict[str, str]:
    """Columns such as b_rate or n_a, by option."""
    found: dict[str, str] = {}
    for label in labels:
        name = f"{OPTION_WORD}?{re.escape(text.squash(label))}"
        like = re.compile(f"{name}(?:{words})|(?:{words}){name}")
        for column in (each for each in sheet.columns if like.fullmatch(text.squash(each))):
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
        if option.probabilities:
            continue
        taken = {*option.payoffs, *answer_columns(sheet, [name], RATES).values()}
        for column in (each for each in sheet.columns if each not in taken):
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
    spare = {key: column for key, column in spare.items() if not {"pos", "side"} & {*text.words(column)}}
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


class _Patterns(NamedTuple):
    any_order: re.Pattern[str]
    by_order: list[re.Pattern[str]]


@functools.cache
def _patterns(option: str) -> _Patterns:
    """One pattern that rules most columns out, and one for each order of the option, word and number."""
    orders = [*itertools.permutations((option, _WORD, _NUMBER)), *itertools.permutations((option, _WORD))]
    either = re.sub(r"\?P<\w+>", "?:", "|".join(map("".join, orders)))
    return _Patterns(re.compile(either), [re.compile("".join(order)) for order in orders])


class _HeaderMatch(NamedTuple):
    column: str
    order: int  # This says which of the patterns matched.
    match: re.Match[str]


def _matches(columns: Sequence[str], option: str) -> Iterator[_HeaderMatch]:
    either, patterns = _patterns(option)
    for column in (each for each in columns if either.fullmatch(text.squash(each))):
        found = ((order, pattern.fullmatch(text.squash(column))) for order, pattern in enumerate(patterns))
        yield next(_HeaderMatch(column, order, match) for order, match in found if match)


def _bare_payoffs(columns: Sequence[str], option: str) -> list[_HeaderMatch]:
    like = re.compile(f"{option}{_NUMBER}{_NO_WORD}")
    return [
        _HeaderMatch(column, _BARE, match)
        for column in columns
        if (match := like.fullmatch(text.squash(column)))
    ]


def _number(match: re.Match[str]) -> str | None:
    return match.groupdict().get("number")


def _slots(sheet: Sheet, matches: list[_HeaderMatch]) -> _Slots:
    # Beside numbered payoffs, an unnumbered one is something else: what was paid, say.
    numbered = {bool(match["chance"]) for _, _, match in matches if _number(match)}
    first = min((int(_number(match) or 9999) for _, _, match in matches), default=1)
    if first > 1:  # The first outcome may have no number, as in x, p, x2, p2.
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
    slots = _slots(sheet, [each for each in _matches(sheet.columns, "") if _number(each.match)])
    check_outcomes(len(slots) // rrm.Menus.MAX_OPTIONS, f"each option of {sheet.name} at least")
    options, members = list[Option](), dict[int, list[str | None]]()
    total = np.zeros(len(sheet))
    for number, (payoff, chance) in slots.items():
        if payoff is None or chance is None:
            return {}
        members[number], total = (
            [payoff, chance],
            total + np.nan_to_num(sheet.numbers(chance, is_chance=True)),
        )
        if any(
            np.mean(np.abs(total[total > 0] / whole - 1) < 0.025) > 0.95 for whole in (1, 100) if total.any()
        ):
            options.append(_option(sheet, members))
            members, total = {}, np.zeros(len(sheet))
        elif len(members) > rrm.Menus.MAX_OUTCOMES or (total > 103).all():
            return {}
    return (
        dict(zip(string.ascii_lowercase, options, strict=False))
        if 2 <= len(options) <= 26 and not members
        else {}
    )
