"""The error for a table of unknown layout, with what its header suggests."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import factorized
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Misfit, Proposal, as_mapping, listing
from rrm_datasets.table.layouts import guessed_options, guessing, headers
from rrm_datasets.table.settings import Settings

_TEMPLATE = """The layout of {} is not one that rrm knows. Its columns are: {}.
{}
# Describe it in a YAML file and add dataset.mapping=FILE. Start from this, which is only a guess.
{}"""
_OPEN_OPTIONS = Proposal(
    "options",
    {name: {"payoffs": [OPEN, OPEN], "probabilities": [OPEN]} for name in "ab"},
    "columns or numbers, and -COLUMN for a loss; for other than lotteries, attributes: {NAME: COLUMN}",
)


def unknown_layout(sheet: Sheet, settings: Settings) -> Misfit:
    for suspect in (_nameless, _rounds_across, _row_an_option, _answers_alone):
        if found := suspect(sheet, settings):
            advice, proposals = found
            break
    else:
        advice, proposals = "", _mapping(sheet, settings)
    # A row a respondent has such columns too, but those are questions.
    is_a_row_a_menu = guessing.key_column(sheet) or proposals[0].setting == "options"
    unanswered = (
        not guessing.choice_column(sheet) and not settings.subject_columns and settings.menus_path is None
    )
    if is_a_row_a_menu and unanswered and (people := guessing.column_a_subject(sheet, 2)):
        advice, proposals = f"{advice}{people[0]}\n", [*proposals, people[1]]
    message = _TEMPLATE.format(sheet.name, listing(sheet.columns), advice, as_mapping(proposals))
    return Misfit(message, *proposals)


def _mapping(sheet: Sheet, settings: Settings) -> list[Proposal]:
    choice = sheet.find(settings.choice) if settings.choice else guessing.choice_column(sheet)
    options = guessed_options.options(sheet, besides=choice) or _OPEN_OPTIONS
    proposals = [options]
    if choice and settings.menus_path is None and settings.choices:
        proposals.append(Proposal("choice", choice, "is this the column of choices?"))
        labels, tally = list(options.value), sheet.tally(choice)
        sides = {owner: name for name, owner in guessing.side_columns(sheet, labels).items()}
        # Only answers such as left and right need a side for certain. For keys, the choices must show it.
        are_places = len(tally.keys() & {"left", "right"}) == 2 or tally.keys() == {"l", "r"}
        if are_places and len(sides) >= len(labels) - 1 and not settings.side:
            proposals.append(Proposal("side", sides, "is this where the option stood?"))
        if not settings.codes:
            by_side = settings.side or proposals[-1].setting == "side"
            proposals += guessing.codes(tally, headers.places(len(labels)) if by_side else labels)
        proposals += _subject(sheet, settings)
    return proposals


class _Guess(NamedTuple):
    advice: str
    proposals: list[Proposal]


def _nameless(sheet: Sheet, settings: Settings) -> _Guess | None:
    own = [name for name in sheet.columns if name not in sheet.added]
    if sum(bool(re.fullmatch(r"column\d+", name)) or text.is_number(name) for name in own) <= len(own) / 2:
        return None
    numbered = [name for name in own if name.isdigit()]
    if [int(name) for name in numbered] == sorted(set(map(int, numbered))) and len(numbered) > len(own) / 2:
        return None  # Names such as 1, 2, 3 number the questions.
    advice = (
        "It seems to have no header. Name each column in order with dataset.columns, as in "
        "[subject,a_x1,a_p1,a_x2,b_x1,choice], where a_x1 is a's first payoff and a_p1 its probability.\n"
    )
    first = listing([next(iter(sheet.sample_cells(name, len(sheet))), "NA") for name in own], 12)
    return _Guess(
        advice, [Proposal("columns", [OPEN] * len(own), f"a name for each column; they begin {first}")]
    )


def _rounds_across(sheet: Sheet, settings: Settings) -> _Guess | None:
    found = guessing.rounds(sheet)
    return _Guess(f"{found.text}\n", [found.proposal]) if found else None


def _row_an_option(sheet: Sheet, settings: Settings) -> _Guess | None:
    """A column names a few options, and another stays the same for as many rows."""
    like = re.compile(f"(?:{headers.OPTION_WORD}|mode|side|position)(?:id|no|nr|name)?")
    option = next((name for name in sheet.unused if like.fullmatch(text.squash(name))), None)
    if option is None or not 2 <= len(sheet.sample_cells(option)) <= rrm.Menus.MAX_OPTIONS:
        return None
    options = factorized(sheet.frame[option]).codes
    for menu in (name for name in sheet.unused[:20] if name != option):
        run = np.cumsum(np.diff(factorized(sheet.frame[menu]).codes, prepend=-1) != 0)
        offered = pd.Series(options).groupby(run).agg(["nunique", "size"])
        if offered["nunique"].min() > 1 and offered["size"].mean() <= 4 * offered["nunique"].mean():
            break
    else:
        return None
    choice = guessing.choice_column(sheet)
    payoffs, chances = guessed_options.amounts(sheet, besides=choice)
    proposals = [
        Proposal("menu", menu, "do the rows that share this belong to one menu?"),
        Proposal("option", option, "does this say which option a row is about?"),
    ]
    if payoffs:
        proposals.append(Proposal("payoffs", payoffs, "are these an option's payoffs?"))
        proposals.append(Proposal("probabilities", chances or [OPEN], "and these their probabilities?"))
    else:
        proposals.append(Proposal("attributes", {"NAME": OPEN}, "the columns that describe an option"))
    if choice and settings.menus_path is None:
        setting = "chosen" if sheet.holds_flags(choice) else "choice"
        proposals.append(Proposal(setting, choice, "does this say which option was chosen?"))
    return _Guess("It seems to have a row for each option.\n", proposals + _subject(sheet, settings))


def _subject(sheet: Sheet, settings: Settings) -> list[Proposal]:
    likely = [] if headers.subject_columns(sheet, settings.subject) else guessing.subject_columns(sheet)
    return [Proposal("subject", name, "does this say who chose?") for name in likely[:1]]


def _answers_alone(sheet: Sheet, settings: Settings) -> _Guess | None:
    choice = guessing.choice_column(sheet)
    if settings.menus_path is not None or guessed_options.options(sheet, besides=choice):
        return None
    key = guessing.key_column(sheet)
    if choice and not key and len(sheet.columns) > 6:
        return None  # More likely, the options are here under names that we do not know.
    advice = (
        "It seems to hold no lotteries. If a second table describes the menus, name it with "
        f"dataset.menus_path=FILE, and its column that names each menu with dataset.key={key or 'COLUMN'}. "
        "For a price list's switch points add dataset.switch too. If the lotteries are in this table, give "
        "dataset.options instead.\n"
    )
    return _Guess(
        advice,
        [
            Proposal("menus_path", OPEN, "the file that describes the menus, a row each"),
            Proposal("key", key or OPEN, "the column of that file by which the answers refer to a menu"),
        ],
    )
