"""Subjects' numbers that start again in each session, which would make several people one."""

import re

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.subjects import naming_columns
from rrm_datasets.table.answers.tally import Answered
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import factorized
from rrm_datasets.table.cells.sheet import FILE
from rrm_datasets.table.hints import typed
from rrm_datasets.table.reading import Reading
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import several

_NUMBERED = "(id|no|nr|num|number|code|name)?"
_SITTING = re.compile(
    f"(session|sess|experiment|exp|study|lab|site|cohort|batch|sample|date|{FILE}){_NUMBERED}"
)
# These often vary within a person, so they count only where enough people can show it.
_ARM, _ENOUGH = re.compile(f"(treatment|condition|group){_NUMBERED}"), 12
_MOST_WAVES, _MOST_GROUPS = 3, 8
_CONVINCING = 2.33  # Chance exceeds this many standard deviations one time in a hundred.


def restarting_ids(reading: Reading) -> Remarks:
    """A warning where nothing shows that an id which comes again is the same person, and else a note."""
    sheet, settings, found, said = reading.form.sheet, reading.form.settings, reading.found, Remarks()
    if not found or found.subject is None or found.answers.subject is not None or settings.subject_pattern:
        return said
    own = naming_columns(sheet, settings)
    compared = {sheet.find(name) for name in (*several(settings.keep), *several(settings.covariates))}
    for name in sheet.columns if own else ():
        is_sitting = _SITTING.fullmatch(text.squash(name))
        # A compared column with few values is a group, whatever it is called.
        is_group = name in compared and len(sheet.tally(name)) <= _MOST_GROUPS
        if name in own or not (is_sitting or is_group or _ARM.fullmatch(text.squash(name))):
            continue
        sitting = factorized(sheet.frame[name]).codes[found.answers.rows]
        cells = pd.DataFrame({"id": found.subject.codes, "sitting": sitting})
        pairs = cells.drop_duplicates()
        again = pairs[pairs["id"].duplicated(keep=False)]
        if again["id"].nunique() < (2 if is_sitting else _ENOUGH) or again["sitting"].is_unique:
            continue
        taken = f"An id that comes again in another '{name}' is taken as the same person"
        way_out = f"If the ids restart there, add {typed('subject', [name, *own])}."
        if (
            _counted_anew(pairs, found.subject)
            and _alike(cells.assign(risk=_risk_taken(found))) < _CONVINCING
        ):
            said.warnings.append(f"{taken}, though the choices do not show that it is. {way_out}")
        elif is_sitting or is_group:
            said.notes.append(f"{taken}. {way_out}")
    return said


def _counted_anew(pairs: pd.DataFrame, subject: pd.Categorical) -> bool:
    """Whether the ids could be: they are running numbers, and not one panel of which some missed a wave."""
    if not all(re.fullmatch(r"\D*\d{1,4}", str(label).rpartition(" / ")[2]) for label in subject.categories):
        return False
    numbers = np.array([int(re.findall(r"\d+", str(label))[-1]) for label in subject.categories])
    waves = pd.Series(numbers[pairs["id"]]).groupby(pairs["sitting"].to_numpy()).agg(["size", "max"])
    return len(waves) > _MOST_WAVES or waves["max"].nunique() > 1 or waves["size"].nunique() == 1


def _risk_taken(found: Answered) -> rrm.Array:
    """Of each answer, the share that went to the option of widest range, or else to the first."""
    menus, answers = found.menus, found.answers
    widest = np.zeros(len(menus), int)
    if menus.are_lotteries:
        widest = menus.map_options(lambda each: each.maximum - each.minimum).argmax(axis=1)
    if answers.rates is not None:
        return np.asarray(answers.rates[np.arange(len(found.index)), widest[found.index]])
    return np.asarray(answers.choice == widest[found.index], float)


def _alike(answers: pd.DataFrame) -> float:
    """How far ids differ more from each other than from themselves: Fisher's z of an analysis of variance."""
    means = answers.groupby(["id", "sitting"])["risk"].mean()
    means = means[means.index.get_level_values("id").duplicated(keep=False)]
    means -= means.groupby("sitting").transform("mean")
    own = means.groupby("id").transform("mean")
    ids, sittings = (means.index.get_level_values(level).nunique() for level in ("id", "sitting"))
    between, within = ids - 1, len(means) - ids - (sittings - 1)
    if min(between, within) < 3 or not (own**2).sum():
        return 0.0
    ratio = ((own**2).sum() / between) / max(((means - own) ** 2).sum() / within, 1e-12)
    return float(np.log(ratio) / np.sqrt(2 / between + 2 / within))
