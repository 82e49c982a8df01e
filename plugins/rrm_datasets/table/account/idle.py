"""A setting that was given either counts or is refused. The stages say which they heeded."""

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.hints import listing
from rrm_datasets.table.reading import Reading
from rrm_datasets.table.settings import several

_ALWAYS = {"path", "columns", "decimal", "choices"}
_BY_COLUMN = {"percent", "out_of", "categories"}
# What each is for, which is why it does nothing where it is refused.
_ABOUT_MENUS = {
    ("key", "menus_sheet"): "a second table, dataset.menus_path, and its sheets",
    ("sheet",): "a file that holds several tables",
    ("encoding", "separator"): "text such as CSV",
    ("in_order",): "a row an answer, where no column says which menu of dataset.menus_path it is about",
    ("header",): "text and spreadsheets",
    ("value_labels",): "files whose codes have labels, as Stata's and SPSS's do",
    ("otherwise",): "lotteries whose payoffs and probabilities are listed",
    ("menu", "option", "payoffs", "probabilities", "attributes"): (
        "a table with a row an option, which dataset.option names, and not beside dataset.options or a key"
    ),
}
_ABOUT_ANSWERS = {
    (
        "choice",
        "chosen",
        "rates",
        "counts",
        "subject_columns",
    ): "saying where the answers are, which one setting does",
    ("codes", "indifferent", "side"): "cells that name the chosen option",
    ("sides",): "the values in the column dataset.side",
    ("subject", "subject_pattern"): "answers that do not have a column a subject",
    ("keep",): "single trials, and so is compare; these answers are rates, or were pooled into rates",
    ("switch",): "a price list that dataset.menus_path describes",
    ("starts_with", "switch_is", "never_switched"): "switch points, which dataset.switch names",
    ("missing", "n", "weight"): "answers",
}


def refuse_idle_settings(reading: Reading) -> None:
    purposes = _ABOUT_MENUS | (_ABOUT_ANSWERS if reading.found else {})
    for setting in _idle(reading):
        for purpose in (words for settings, words in purposes.items() if setting in settings):
            found = reading.found if _is_about_answers(setting) else None
            read = f" The answers are {found.answers.words}." if found else ""
            raise rrm.ConfigError(
                f"dataset.{setting} would do nothing for {reading.form.sheet.name}: it is for {purpose}."
                f"{read} Leave the setting out."
            )
    _refuse_idle_columns(reading)


def set_aside(reading: Reading) -> list[str]:
    """One mapping may serve for fitting and for predicting menus that have no answers."""
    idle = [] if reading.found else [f"dataset.{each}" for each in _idle(reading) if _is_about_answers(each)]
    why = "no answers were found" if reading.form.settings.choices else "dataset.choices is false"
    return [f"These settings are not used, since {why}: {listing(idle)}."] if idle else []


def _idle(reading: Reading) -> list[str]:
    heeded = reading.remarks.heeded | _ALWAYS | _BY_COLUMN
    heeded |= {"sides"} if reading.form.settings.side and "side" in heeded else set()
    return [setting for setting in reading.form.settings.given if setting not in heeded]


def _is_about_answers(setting: str) -> bool:
    return any(setting in settings for settings in _ABOUT_ANSWERS)


def _refuse_idle_columns(reading: Reading) -> None:
    sheet, described, settings = reading.form.sheet, reading.form.layout.sheet, reading.form.settings
    scaled = sheet.notation.scaled | described.notation.scaled
    if isinstance(settings.out_of, float) and "" not in scaled:
        raise rrm.ConfigError(f"dataset.out_of would do nothing: it is for {sheet.name}'s probabilities.")
    named = [("percent", name) for name in several(settings.percent)]
    named += [("out_of", name) for name in settings.out_of] if isinstance(settings.out_of, dict) else []
    for setting, name in named:
        if text.squash(name) not in scaled and (reading.found or settings.choices):
            name = described.find(name) or sheet.column(name, setting)
            raise rrm.ConfigError(f"dataset.{setting} names '{name}', which is not read as numbers.")
    for name in several(settings.categories):
        if text.squash(name) not in map(
            text.squash, [*several(settings.covariates), *several(settings.keep)]
        ):
            raise rrm.ConfigError(
                f"dataset.categories names '{name}', which is in neither dataset.covariates nor dataset.keep."
            )
