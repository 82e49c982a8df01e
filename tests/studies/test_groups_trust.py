"""Whether a comparison can be trusted, with the default settings: its size, power and coverage."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rrm
from rrm_evaluators.groups.agreement import excess_agreement, verdicts_of
from rrm_evaluators.groups.compare import Compare
from rrm_evaluators.groups.contrasts import Contrasts
from rrm_evaluators.groups.controls import control_labels, controlled
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.labels import labels_of
from tests.studies.truths import GUESSING

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab")
GROUPINGS = 400


def ps_of(data, groupings, controls=()):
    """The test alone, which needs no fit."""
    verdicts, held = verdicts_of(LAB, data), control_labels(data, controls, "group")
    for seed, labels in enumerate(groupings):
        design = controlled(
            design_of(labels_of(data, "group", labels, "auto", ()), data.trials.subject), held
        )
        yield Contrasts(design).test(excess_agreement(verdicts, data, design).to_numpy(), 399, seed).p


def assert_size(name, ps):
    rejected = int(np.sum(np.array(ps) <= 0.05))
    print(f"\n{name}: {rejected} of {len(ps)} rejected, {rejected / len(ps):.1%}", flush=True)
    assert stats.binomtest(rejected, len(ps), 0.05).pvalue > 0.005


def test_size_between(real_data):
    data, random = rrm.load_dataset("pachur2017"), np.random.default_rng(0)
    order, who = np.arange(data.subjects), data.trials.subject.codes
    for name, labels in {
        "halves": order % 2,
        "10, 30, 82": np.digitize(order, [10, 40]),
        "trait": order,
    }.items():
        assert_size(name, list(ps_of(data, (random.permutation(labels)[who] for _ in range(GROUPINGS)))))


def test_size_with_a_control(real_data):
    """The made-up group follows the real age group, which does matter, in four subjects of five."""
    data, random = rrm.load_dataset("pachur2017"), np.random.default_rng(0)
    age, who = data.trials.columns["age_group"].codes, data.trials.subject.codes
    groupings = [age ^ (random.random(data.subjects) < 0.2)[who] for _ in range(GROUPINGS)]
    assert_size("controlled", list(ps_of(data, groupings, ["age_group"])))
    assert np.mean(np.array(list(ps_of(data, groupings[:50]))) <= 0.05) > 0.5


def test_size_within(real_data):
    """Each subject's two real conditions get their names by the toss of a coin."""
    data, random = rrm.load_dataset("sokolhessner2009"), np.random.default_rng(0)
    who, real = data.trials.subject.codes, data.trials.columns["condition"].codes
    groupings = (real ^ random.integers(2, size=data.subjects)[who] for _ in range(GROUPINGS))
    assert_size("within", list(ps_of(data, groupings)))


CHANGES = {"guessing": (GUESSING, 0.2), "added": ("MMx", 0.27), "within": ("MMx", 0.1)}


class Simulated(NamedTuple):
    data: rrm.ChoiceData
    labels: np.ndarray
    truth: float


def with_a_change(menus, change, seed):
    """30 Dirichlet people a level. In the second, a share of their choices goes to guessing or to MMx."""
    (moved, share), random = CHANGES[change], np.random.default_rng([seed, len(change)])
    people = pd.DataFrame(random.dirichlet([5, 3, 2], 60), columns=["Mean", "MMn", GUESSING]).assign(MMx=0.0)
    if change == "within":
        people[30:] = people[:30].to_numpy()
    changed = people * (1 - share) + share * (people.columns == moved)
    before, after = (each.to_dict("records") for each in (people, changed))
    earlier, later = (rrm.simulate_people(each, menus).truth[moved].mean() for each in (before, after))
    data = rrm.simulate_people(before[:30] + after[30:], menus, seed=random)
    who = np.asarray(data.trials.subject.codes)
    if change == "within":
        data = rrm.ChoiceData.from_trials(data.menus, data.trials.choice, who % 30, menu=data.trials.menu)
    return Simulated(data, who // 30, later - earlier)


@pytest.mark.parametrize("change", CHANGES)
def test_power(real_data, change, studies=200):
    """The test needs no fit, so its power can be measured on many studies."""
    menus = rrm.load_dataset("pachur2017").menus
    simulated = (with_a_change(menus, change, seed) for seed in range(studies))
    power = np.mean([next(ps_of(each.data, [each.labels])) <= 0.05 for each in simulated])
    print(f"\n{change}: power {power:.2f}")
    assert power > 0.5


@pytest.mark.parametrize("change", CHANGES)
def test_coverage(real_data, change, studies=20):
    menus, rows = rrm.load_dataset("pachur2017").menus, []
    for seed in range(studies):
        study = with_a_change(menus, change, seed)
        found = Compare(labels=study.labels).compute(rrm.Study(study.data, [LAB], workers=1))
        own = found.differences.set_index("outcome").loc[CHANGES[change][0]]
        rows.append(
            {
                "truth": study.truth,
                "estimate": own["difference"],
                "width": own["high"] - own["low"],
                "held": own["low"] <= study.truth <= own["high"],
                "clear": own["clear"] and found.p <= 0.05,
                "a rule named": found.deliberate["clear"].any(),
            }
        )
    means = pd.DataFrame(rows).astype(float).mean()
    print(f"\n{change}:", means.round(3).to_dict())
    assert means["estimate"] == pytest.approx(means["truth"], abs=0.05)
    assert means["held"] > 0.7
    assert change != "guessing" or means["a rule named"] < 0.3
