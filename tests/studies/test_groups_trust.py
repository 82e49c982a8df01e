"""Whether a comparison can be trusted, with the default settings: its size, power and coverage."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rrm
from rrm._fitting import mixture
from rrm._rule_model.people import own_shares, swings
from rrm_evaluators.groups.compare import Compare, outcome_draws
from rrm_evaluators.groups.contrasts import Contrasts
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.labels import labels_of
from tests.studies.corpus import study

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab")
GROUPINGS = 400


def compared(data, labels):
    return Compare(labels=labels).compute(rrm.Study(data, [LAB], workers=1))


def unlabelled(data):
    """What the test permutes. The fit is the same under every grouping, so it is made once."""
    return outcome_draws(LAB.fit(data, workers=1), data)[1].mean(axis=0)


def p_of(data, labels, values, seed):
    design = design_of(labels_of(data, "group", labels, "auto", ()), data.trials.subject)
    return Contrasts(design).test(values, Compare().permutations, seed)[0]


def assert_size(name, ps):
    rejected = int(np.sum(np.array(ps) <= 0.05))
    print(f"\n{name}: {rejected} of {len(ps)} rejected, {rejected / len(ps):.1%}", flush=True)
    assert stats.binomtest(rejected, len(ps), 0.05).pvalue > 0.005


def test_size_between(real_data):
    data, random = study(real_data, "pachur2017"), np.random.default_rng(0)
    values, order = unlabelled(data), np.arange(data.subjects)
    for name, labels in {
        "halves": order % 2,
        "10, 30, 82": np.digitize(order, [10, 40]),
        "trait": order,
    }.items():
        made_up = (random.permutation(labels)[data.trials.subject.codes] for _ in range(GROUPINGS))
        assert_size(name, [p_of(data, each, values, seed) for seed, each in enumerate(made_up)])


def test_size_within(real_data):
    """Each subject's two real conditions get their names by the toss of a coin."""
    data = rrm.load_dataset("table", path=real_data / "studies/sokolhessner2009.csv.gz", keep="condition")
    who, real, random = (
        data.trials.subject.codes,
        data.trials.columns["condition"].codes,
        np.random.default_rng(0),
    )
    units = rrm.ChoiceData.from_trials(data.menus, data.trials.choice, 2 * who + real, menu=data.trials.menu)
    values, ps = unlabelled(units), []
    for seed in range(GROUPINGS):
        swap = random.integers(2, size=data.subjects)
        ps.append(p_of(data, real ^ swap[who], values[np.arange(len(values)) ^ swap.repeat(2)], seed))
    assert_size("within", ps)


class Population:
    """Simulated people like a real study's, on its menus. Groups differ in the heaviest rule's offset."""

    def __init__(self, real):
        fit = LAB.configured(draws=200).fit(real, workers=1)
        record, self.menus, self.weights = fit._record, real.menus, fit.weights()["weight"]
        self.people, self.inputs = record.estimate.people, record.scaled(real.menus)
        shares = record.estimate.shares(record.gate, self.inputs)
        self.swing = swings(shares, self.inputs.verdicts, self.people.levels)
        self.rule = self.weights.drop(["A1", "A2"]).idxmax()

    def offsets(self, count, random):
        return random.multivariate_normal(np.zeros(len(self.weights) + 1), self.people.covariance, count)

    def shares(self, offsets, sds):
        """Rows of person and menu. `sds` moves each person's offset, in SDs between subjects."""
        at = self.weights.index.get_loc(self.rule)
        moved = offsets + self.people.effects[:, 0].mean(axis=0)
        moved[:, at] += sds * np.sqrt(self.people.covariance[at, at])
        who, menu = np.divmod(np.arange(len(offsets) * len(self.menus)), len(self.menus))
        verdicts = self.inputs.verdicts[menu]
        return own_shares(moved[who], self.people.levels, self.swing[menu], verdicts), verdicts, who, menu

    def choices(self, offsets, sds, random, subjects=None):
        shares, verdicts, who, menu = self.shares(offsets, sds)
        chosen = 1 * (random.random(len(who)) > (shares * (verdicts == 0)).sum(axis=1))
        who = who if subjects is None else subjects[who]
        return rrm.ChoiceData.from_trials(self.menus, chosen, who, menu=menu, simulated=True)

    def difference(self, sds):
        offsets = self.offsets(3000, np.random.default_rng(0))
        low, high = (
            mixture.apart_from_likings(*self.shares(offsets, side)[:2], self.inputs.positions, 2)[0].mean(
                axis=0
            )
            for side in (-sds / 2, sds / 2)
        )
        return pd.Series(high - low, self.weights.index)


@pytest.mark.parametrize(("within", "sds"), [(False, 0.75), (False, 1.5), (True, 0.75)])
def test_power_and_coverage(real_data, within, sds, studies=12):
    """30 subjects a group. Within subjects, offsets correlate by 0.8 between the two conditions."""
    population = Population(study(real_data, "pachur2017"))
    truth, group, rows = population.difference(sds), np.arange(60) % 2, []
    for seed in range(studies):
        random = np.random.default_rng([seed, within, int(100 * sds)])
        offsets, subjects = population.offsets(60, random), np.arange(60) // (1 + within)
        if within:
            offsets = 0.2**0.5 * offsets + 0.8**0.5 * population.offsets(30, random)[subjects]
        data = population.choices(offsets, (group - 0.5) * sds, random, subjects)
        found = compared(data, group.repeat(len(population.menus)))
        own = found.differences.set_index("outcome").loc[truth.index]
        inside, moved = (own["low"] <= truth) & (truth <= own["high"]), own.loc[population.rule]
        rows.append(
            [
                found.p <= 0.05,
                moved["low"] > 0,
                inside.all(),
                inside.mean(),
                moved["difference"],
                moved["high"] - moved["low"],
            ]
        )
        print(seed, found.p, np.round(rows[-1], 3), flush=True)
    means = pd.DataFrame(
        rows, columns=["power", "named", "all hold", "each holds", "estimate", "width"]
    ).mean()
    print(f"\n{population.rule} differs by {truth[population.rule]:.3f}:", means.round(3).to_dict())
    assert means["each holds"] > 0.95
    assert stats.binom.sf(round(studies * means["power"]) - 1, studies, 0.05) < 0.01, "no better than chance"
