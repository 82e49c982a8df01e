"""The table of the main weights under other priors, and what a paper can say of it."""

import math

import pandas as pd

import rrm
from rrm_evaluators.groups.report.sentences import outcome_in_words
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import GUESSING, capitalised, counted
from rrm_evaluators.write_up.account import Account
from rrm_evaluators.write_up.priors import OWN, Sensitivity
from rrm_evaluators.write_up.report.opening import row_name

_ROUGH = 1.2  # an R-hat. These chains are short, and serve only for the means.


def section(found: Account, moved: Sensitivity) -> rrm.Result:
    names = [row_name(found, row) for row in moved.rows]
    names += [_difference_name(found, *key) for key in moved.differences.index]
    numbers = 100 * pd.concat(
        [each for each in (moved.weights, moved.differences) if len(each)], ignore_index=True
    )
    numbers["Largest change"] = numbers.sub(numbers[OWN], axis=0).abs().max(axis=1)
    numbers.insert(0, "Weight or difference", names)
    rhats = listed([f"{rhat:.2f}" for rhat in moved.rhat.values()])
    note = (
        "'Flat shares' makes all mixtures of the rules about equally likely, and 'sparser shares' favours "
        "few rules more than the run's own prior does. The last two change the scale of every other prior. "
        f"Each is a short fit of {moved.draws} draws, so a change of a point or two can be Monte Carlo "
        f"error. The largest R-hats of these weights are {rhats}. evaluator.write_up.prior_draws sets the "
        "draws, up to the model's own. The mark † in the first table is a different check: it raises the "
        "prior share of one rule alone, so a marked weight may hardly move here."
    )
    caption = "The main weights under other priors, in percent"
    return rrm.Result(
        "The weights under other priors",
        metrics={"priors/largest_change": moved.largest_change},
        text=[finding(found, moved)],
        tables=[rrm.Table("priors", caption, numbers, {"*": ".1f"}, note)],
    )


def finding(found: Account, moved: Sensitivity) -> str:
    change = counted(math.ceil(100 * moved.largest_change), "percentage point")
    line = f"Under {len(moved.rhat)} other priors the main weights move by at most {change}"
    if moved.lost:
        assert found.comparison is not None
        names = dict.fromkeys(outcome_in_words(found.comparison, outcome) for outcome, _, _ in moved.lost)
        line += f", and under at least one the interval of the difference in {listed(names)} includes zero"
    elif len(moved.differences):
        line += ", and the interval of each stated difference still excludes zero"
    if max(moved.rhat.values()) > _ROUGH:
        line += f", though those short chains have an R-hat of up to {max(moved.rhat.values()):.1f}"
    return f"{line}."


def method(moved: Sensitivity) -> str:
    return (
        f"To check the sensitivity to the priors, we refit the model with {moved.draws} draws under a flat "
        "and under a sparser prior on the shares, and with the scales of the other priors halved and doubled."
    )


def _difference_name(found: Account, outcome: str, level: str, baseline: str) -> str:
    comparison = found.comparison
    assert comparison is not None
    name = capitalised(outcome_in_words(comparison, outcome))
    if outcome != GUESSING and comparison.outcomes["kind"][outcome] != "liking":
        name += ", among choices that are not guesses"
    if comparison.footing.design.pairs:
        return f"{name}: '{level}' minus '{baseline}'"
    return f"{name}: for one unit of '{comparison.footing.design.labels.column}'"
