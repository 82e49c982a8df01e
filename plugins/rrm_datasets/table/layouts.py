"""The ways in which a table can describe menus: a row a menu, CPC parameters, or long."""

import abc
import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets import cpc
from rrm_datasets.table import headers, text
from rrm_datasets.table.assembly import assemble
from rrm_datasets.table.lotteries import source_column
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Option, Settings, several
from rrm_datasets.table.sheet import Sheet, combinations
from rrm_datasets.table.starter import unknown_layout

SUBJECTS = ["subject", "subjectid", "subj", "subjid", "subjectnr", "subjectno", "subno"]
SUBJECTS += ["participant", "participantid", "participantcode", "respondent", "person", "pid"]
_MENU_IDS = ["menu", "menuid", "problem", "problemid", "trial", "trialid", "question", "task"]
_MENU_IDS += ["block", "session", "run"]
_OPTION_IDS = ("option", "optionid", "alternative", "alt", "lottery", "gamble")


class Layout(abc.ABC):
    """`labels` name the positions, and `words` says which columns are read."""

    labels: list[str]
    words: str

    @abc.abstractmethod
    def menus(self, rows: rrm.Array, remarks: Remarks) -> tuple[rrm.Menus, rrm.Array]:
        """Menus, and the index among them of each of some rows."""


def layout_of(sheet: Sheet, settings: Settings, ids: list[str]) -> Layout:
    if settings.options:
        return Wide(sheet, {name: _option(name, given) for name, given in settings.options.items()}, settings)
    option = sheet.named(settings.option, "option", _OPTION_IDS)
    lottery = Option(
        tuple(several(settings.payoffs)), tuple(several(settings.probabilities)), dict(settings.attributes)
    )
    if option and (settings.option or lottery != Option()):
        return Long(
            sheet, option, lottery if lottery != Option() else headers.lottery_columns(sheet), settings, ids
        )
    # Payoffs with no probability anywhere are no lotteries: Apay and Bpay, say, are what was paid out.
    options = headers.wide_options(sheet)
    if any(each.probabilities for each in options.values()):
        headers.refuse_overlooked_probabilities(sheet, options)
        return Wide(sheet, options, settings, headers.overlooked_payoffs(sheet, options))
    if all(sheet.usual(name) for name in ("ha", "pha", "la", "hb", "phb", "lb")):
        return Parameters(sheet)
    if option and (found := headers.lottery_columns(sheet)):
        return Long(sheet, option, found, settings, ids)
    raise unknown_layout(sheet, settings)


class Wide(Layout):
    def __init__(
        self, sheet: Sheet, options: dict[str, Option], settings: Settings, overlooked: Sequence[str] = ()
    ) -> None:
        self._overlooked = overlooked
        self._sheet, self._options, self._otherwise = sheet, options, settings.otherwise
        self.labels = list(options)
        self.words = "; ".join(f"{name}: {_in_words(option)}" for name, option in options.items())
        if not 2 <= len(options) <= rrm.Menus.MAX_OPTIONS:
            raise rrm.DataError(
                f"There are {len(options)} options; a menu has from 2 to {rrm.Menus.MAX_OPTIONS}."
            )
        if len({(bool(option.payoffs), frozenset(option.attributes)) for option in options.values()}) > 1:
            raise rrm.ConfigError(
                "In dataset.options every option needs the same attributes, and all or none payoffs."
            )
        for name, option in options.items():
            _check(option, f"option '{name}'")

    def menus(self, rows: rrm.Array, remarks: Remarks) -> tuple[rrm.Menus, rrm.Array]:
        sources = [
            s
            for o in self._options.values()
            for s in (*o.payoffs, *o.probabilities, *o.attributes.values(), o.available)
        ]
        columns = dict.fromkeys(
            source_column(self._sheet, source) for source in sources if source is not None
        )
        if self._overlooked and self._otherwise is not None:
            remarks.warnings.append(
                f"The lotteries pay {self._otherwise:g} otherwise, and "
                f"{', '.join(self._overlooked)} and the like are "
                "not read. If those are payoffs, name them in dataset.options instead."
            )
        sheet = self._sheet.take(rows)
        first, index = sheet.groups(filter(None, columns))
        sheet, count = sheet.take(first), len(self._options)
        parts = []
        for position, option in enumerate(self._options.values()):
            lottery = np.arange(len(sheet)) * count + position
            if option.available:
                column = sheet.column(option.available, "options")
                offered = sheet.flags(column)
                sheet.refuse(offered < 0, column, "it does not say whether the option was on offer.")
                lottery[offered == 0] = -1
            parts.append((option, lottery))
        return assemble(sheet, parts, np.arange(len(sheet)), count, self._otherwise, remarks), index


class Long(Layout):
    """Ids only say which rows were shown together. `shown` numbers those groups; `first` starts each."""

    def __init__(
        self, sheet: Sheet, option: str, lottery: Option | None, settings: Settings, ids: list[str]
    ) -> None:
        named = [sheet.column(name, "menu") for name in several(settings.menu)]
        ids = ids or named or [name for name in sheet.columns if text.squash(name) in _MENU_IDS]
        if not ids or lottery is None:
            raise rrm.DataError(
                f"{sheet.name} has a row an option or an outcome. Say which "
                "column tells the menus apart with "
                "dataset.menu, and what describes an option with dataset.payoffs "
                "and dataset.probabilities, or "
                f"dataset.attributes. Its columns are: {sheet.listing()}."
            )
        _check(lottery, "the table")
        subject = sheet.named(settings.subject if settings.menus_path is None else None, "subject", SUBJECTS)
        keys = [sheet.present(name).codes for name in [*ids, *filter(None, [subject])]]
        self.first, self.shown = combinations(len(sheet), [sheet.file, *keys])
        sheet.present(option)
        names = sheet.labels(option, text.code)
        in_order = sorted(
            names.categories,
            key=lambda name: [p.zfill(20) if p.isdigit() else p for p in re.split(r"(\d+)", name)],
        )
        given = [text.code(each) for each in settings.codes]
        self.labels = given if set(given) >= set(in_order) else in_order
        if not 2 <= len(self.labels) <= rrm.Menus.MAX_OPTIONS:
            raise rrm.DataError(
                f"{sheet.name}: the column '{option}' has {len(self.labels):,} "
                "different values, but it must name "
                f"from 2 to {rrm.Menus.MAX_OPTIONS} positions, such as a and b."
            )
        self.position = np.asarray(names.set_categories(self.labels).codes, np.int64)
        self._sheet, self._lottery, self._otherwise = sheet, lottery, settings.otherwise
        self.words = (
            f"menus by {', '.join(ids)}; options {', '.join(self.labels)} by {option}; {_in_words(lottery)}"
        )
        if len(lottery.payoffs) != 1 or not lottery.probabilities:
            repeated = pd.Series(self.shown * len(self.labels) + self.position).duplicated().to_numpy()
            sheet.refuse(
                repeated, option, "the option {} appears twice in one menu. Add columns to dataset.menu."
            )

    def menus(self, rows: rrm.Array, remarks: Remarks) -> tuple[rrm.Menus, rrm.Array]:
        parts = [(self._lottery, self.shown * len(self.labels) + self.position)]
        menus = assemble(self._sheet, parts, self.first, len(self.labels), self._otherwise, remarks)
        return menus, self.shown[rows]

    def merged_trials(self) -> list[str]:
        """Warnings about unused columns that cut a menu into whole menus, as restarted trial numbers do."""
        sheet, options = self._sheet, pd.Series(self.position)
        offered, warnings = options.groupby(self.shown).transform("nunique"), []
        for name in [name for name in sheet.columns if name not in sheet.used]:
            first, part = combinations(len(sheet), [self.shown, pd.factorize(sheet.frame[name].map(str))[0]])
            if len(first) > len(self.first) and (options.groupby(part).transform("nunique") == offered).all():
                warnings.append(
                    f"Rows that differ in '{name}' are read as outcomes of one menu. If they are "
                    f"separate trials, add '{name}' to dataset.menu."
                )
        return warnings


class Parameters(Layout):
    """The Choice Prediction Competitions' Ha, pHa, La, LotShapeA, LotNumA, and the same for B."""

    def __init__(self, sheet: Sheet) -> None:
        names = [[f"h{side}", f"ph{side}", f"l{side}", f"lotshape{side}", f"lotnum{side}"] for side in "ab"]
        self._sheet = sheet
        self._columns = [[sheet.usual(name) for name in side] for side in names]
        if self._columns[1][3] is None:  # CPC15 has these for B alone, with no letter
            self._columns[1][3:] = [sheet.usual(name) for name in ("lotshape", "lotnum")]
        self.labels = ["a", "b"]
        self.words = "CPC parameters " + ", ".join(name for side in self._columns for name in side if name)

    def menus(self, rows: rrm.Array, remarks: Remarks) -> tuple[rrm.Menus, rrm.Array]:
        sheet = self._sheet.take(rows)
        first, index = sheet.groups(name for side in self._columns for name in side if name)
        sides = [cpc.expand(*_parameters(sheet.take(first), *side)) for side in self._columns]
        return cpc.menus_of(*sides), index


def _parameters(sheet: Sheet, *columns: Any) -> tuple[rrm.Array, ...]:
    high, chance, low = (sheet.numbers(name) for name in columns[:3])
    sheet.refuse(np.isnan(chance), columns[1], "the probability is missing.")
    sheet.refuse((chance < 0) | (chance > 1), columns[1], "the probability {} lies outside 0 to 1.")
    for name, values, weight in ((columns[0], high, chance), (columns[2], low, 1 - chance)):
        sheet.refuse(np.isnan(values) & (weight > 0), name, "the payoff is missing beside its probability.")
    shape, draws = np.full(len(sheet), "-", object), np.ones(len(sheet))
    if (columns[3] is None) != (columns[4] is None):
        raise rrm.DataError(
            f"{sheet.name} has '{columns[3] or columns[4]}', but LotShape and LotNum come as a pair."
        )
    if columns[3]:
        # choices13k numbers the shapes in this order.
        known = {key: name for at, name in enumerate(cpc.SHAPES) for key in (text.squash(name), str(at))}
        known["na"] = "-"
        index, names = sheet.distinct(columns[3], lambda cell: known.get(text.squash(text.label(cell)), "?"))
        shape, draws = np.array(names, object)[index], np.nan_to_num(sheet.numbers(columns[4]), nan=1)
        sheet.refuse(shape == "?", columns[3], f"{{}} is none of {', '.join(cpc.SHAPES)}.")
        odd = ~np.isin(draws, np.arange(1, cpc.MAX_DRAWS + 1)) | ((shape == "-") & (draws != 1))
        sheet.refuse(
            odd,
            columns[4],
            f"{{}} must be a whole number up to {cpc.MAX_DRAWS}, and 1 where there is no shape.",
        )
    return np.nan_to_num(high), chance, np.nan_to_num(low), shape, draws


def _option(name: str, given: dict[str, Any]) -> Option:
    keys = [field.name for field in dataclasses.fields(Option)]
    for key in given.keys() - set(keys):
        raise rrm.ConfigError(f"dataset.options.{name} has the key '{key}'. The keys are: {', '.join(keys)}.")
    attributes = given.get("attributes", {})
    lists = [several(given.get(key, ())) for key in ("payoffs", "probabilities")]
    lists.append(list(attributes.values()) if isinstance(attributes, dict) else [None])
    if not all(isinstance(source, str | int | float) and source != "" for each in lists for source in each):
        raise rrm.ConfigError(
            f"dataset.options.{name} may hold only columns and numbers, with attributes as NAME: COLUMN."
        )
    return Option(tuple(lists[0]), tuple(lists[1]), attributes, given.get("available"))


def _check(option: Option, what: str) -> None:
    if len(option.payoffs) > rrm.Menus.MAX_OUTCOMES:
        raise rrm.DataError(
            f"There are {len(option.payoffs):,} outcomes for {what}; the limit is {rrm.Menus.MAX_OUTCOMES:,}."
        )
    implied = len(option.payoffs) - len(option.probabilities)
    if not (option.payoffs or option.attributes) or implied not in (0, 1):
        raise rrm.ConfigError(f"Give {what} attributes, or payoffs with as many probabilities or one fewer.")


def _in_words(option: Option) -> str:
    chances = [*option.probabilities, "the rest" if option.probabilities else "certainty"]
    pairs = [f"{payoff} with {chance}" for payoff, chance in zip(option.payoffs, chances, strict=False)]
    pairs = pairs if len(pairs) < 5 else [*pairs[:2], "…", pairs[-1]]
    return ", ".join(pairs + [f"{name} from {source}" for name, source in option.attributes.items()])
