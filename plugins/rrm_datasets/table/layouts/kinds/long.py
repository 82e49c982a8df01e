"""A row an option, or a row an outcome."""

import re

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import combinations, factorized
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import Misfit, listing
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.layouts.layout import Groups, Layout, Located, Placement, Recogniser
from rrm_datasets.table.layouts.options import Option, check_option, in_words
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several

_MENU_IDS = ["menu", "menuid", "problem", "problemid", "trial", "trialid", "question", "task"]
_MENU_IDS += ["block", "session", "run", "round", "period"]
_OPTION_IDS = ("option", "optionid", "alternative", "alt", "lottery", "gamble")


def _as_mapped(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    option = sheet.named(settings.option, "option", _OPTION_IDS)
    lottery = Option(
        tuple(several(settings.payoffs)), tuple(several(settings.probabilities)), dict(settings.attributes)
    )
    if not (option and (settings.option or lottery != Option())):
        return None
    return Long(
        sheet, option, lottery if lottery != Option() else headers.lottery_columns(sheet), settings, keys
    )


def _by_column_names(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    option = sheet.named(settings.option, "option", _OPTION_IDS)
    if option and (lottery := headers.lottery_columns(sheet)):
        return Long(sheet, option, lottery, settings, keys)
    return None


MAPPED, NAMED = Recogniser(20, _as_mapped), Recogniser(130, _by_column_names)


class Long(Layout):
    """Ids only say which rows were shown together."""

    groups: Groups
    heeded: list[str]

    def __init__(
        self, sheet: Sheet, option: str, lottery: Option | None, settings: Settings, ids: list[str]
    ) -> None:
        named = [sheet.column(name, "menu") for name in several(settings.menu)]
        self.heeded = ["option", "payoffs", "probabilities", "attributes"]
        if not ids:
            self.heeded.append("menu")
        ids = ids or named or [name for name in sheet.columns if text.squash(name) in _MENU_IDS]
        if not ids or lottery is None:
            raise Misfit(
                f"{sheet.name} has a row an option or an outcome. Say which "
                "column tells the menus apart with "
                "dataset.menu, and what describes an option with dataset.payoffs "
                "and dataset.probabilities, or "
                f"dataset.attributes. Its columns are: {listing(sheet.columns)}."
            )
        check_option(lottery, "the table")
        subject = headers.subject_columns(sheet, settings.subject if settings.menus_path is None else None)
        keys = [sheet.present(name).codes for name in [*ids, *subject]]
        first, shown = combinations(len(sheet), [sheet.file, *keys])
        sheet.present(option)
        names = sheet.labels(option, text.code)
        self.labels = _positions(sheet, option, list(names.categories), settings)
        if self.labels == list(map(text.code, settings.codes)):
            self.heeded.append("codes")
        position = np.asarray(names.set_categories(self.labels).codes, np.int64)
        self.groups = Groups(first, shown, position)
        self.sheet, self._lottery, self._otherwise = sheet, lottery, settings.otherwise
        self.words = (
            f"menus by {', '.join(ids)}; options {', '.join(self.labels)} by {option}; {in_words(lottery)}"
        )
        if len(lottery.payoffs) != 1 or not lottery.probabilities:
            repeated = pd.Series(self._lotteries).duplicated().to_numpy()
            sheet.refuse(
                repeated, option, "the option {} appears twice in one menu. Add columns to dataset.menu."
            )

    @property
    def _lotteries(self) -> rrm.Array:
        return np.asarray(self.groups.shown * len(self.labels) + self.groups.position)

    def locate(self, rows: rrm.Array, remarks: Remarks) -> Located:
        parts = [(self._lottery, self._lotteries)]
        return Located(
            Placement(self.sheet, parts, self.groups.first, len(self.labels)), self.groups.shown[rows]
        )

    def doubts(self) -> list[str]:
        """About unused columns that cut a menu into whole menus, as restarted trial numbers do."""
        if self._otherwise is None:
            return []
        sheet, shown, options = self.sheet, self.groups.shown, pd.Series(self.groups.position)
        offered, warnings = options.groupby(shown).transform("nunique"), []
        for name in sheet.unused:
            first, part = combinations(len(sheet), [shown, factorized(sheet.frame[name]).codes])
            if (
                len(first) > len(self.groups.first)
                and (options.groupby(part).transform("nunique") == offered).all()
            ):
                warnings.append(
                    f"Rows that differ in '{name}' are read as outcomes of one menu. If they are "
                    f"separate trials, add '{name}' to dataset.menu."
                )
        return warnings


def _positions(sheet: Sheet, option: str, names: list[str], settings: Settings) -> list[str]:
    """The options in the order of the codes, or else as a person would sort them."""
    in_order = sorted(
        names,
        key=lambda name: [p.zfill(20) if p.isdigit() else p for p in re.split(r"(\d+)", name)],
    )
    given = [text.code(each) for each in settings.codes]
    labels = given if set(given) >= set(in_order) else in_order
    if not 2 <= len(labels) <= rrm.Menus.MAX_OPTIONS:
        raise rrm.DataError(
            f"{sheet.name}: the column '{option}' has {len(labels):,} "
            "different values, but it must name "
            f"from 2 to {rrm.Menus.MAX_OPTIONS} positions, such as a and b."
        )
    return labels
