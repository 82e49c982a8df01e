"""How often the lab model's 95% intervals hold the truth, with its default settings on real menus."""

import functools
import os
import sys

import numpy as np
import pytest

import rrm
from tests.studies.corpus import catalogue, stakes, study
from tests.support import checked_out, run

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab")
POOLED = LAB.configured(people=False, draws=400)
FIT = """
import sys, numpy, rrm
model = rrm.component("model", "rule_gating_lab", people=False, draws=400)
for name in sys.argv[1:]:
    arrays = numpy.load(name + ".npz")
    menus = rrm.Menus.from_outcomes(*(arrays[f"arr_{k}"] for k in range(4)))
    model.fit(rrm.ChoiceData.from_rates(menus, arrays["rates"], arrays["counts"]), workers=1).save(name +
    ".json")
"""


def one_of_each_family():
    return list(catalogue().reset_index().groupby("family")["study"].first())


def simulated(menus, first, trials, random, concentration=None):
    if concentration:
        first = random.beta(concentration * first, concentration * (1 - first))
    rate = random.binomial(trials, first) / trials
    return rrm.ChoiceData.from_rates(
        menus, np.c_[rate, 1 - rate], np.full(len(menus), trials), simulated=True
    )


def held(weights, truth):
    """Rules that never speak have a weight of 0 by construction, and do not count."""
    speak = weights["high"] > 0
    inside = (weights["low"] <= truth) & (truth <= weights["high"])
    return inside[speak].mean(), (weights["high"] - weights["low"])[speak].mean()


@functools.cache
def earlier_fits(folder):
    """Of a study of each family, by the model of release add30d9, whose prior is not today's."""
    names, path = one_of_each_family(), checked_out("add30d9", folder)
    for name in names:
        data = study(name)
        np.savez(folder / name, *data.menus.to_outcomes(), rates=data.rates, counts=data.counts)
    run("-c", FIT, *names, command=[sys.executable], cwd=folder, env=os.environ | {"PYTHONPATH": path})
    return {name: rrm.load_model(folder / f"{name}.json") for name in names}


@pytest.mark.parametrize(
    ("size", "trials", "misfit", "repeats"), [(60, 60, False, 4), (200, 40, False, 2), (60, 60, True, 2)]
)
def test_coverage_of_weights(real_data, tmp_path_factory, size, trials, misfit, repeats):
    """On menus drawn from Glöckner and Pachur's."""
    truths = earlier_fits(tmp_path_factory.getbasetemp() / "release")
    pool, rows = study("gloeckner2012").menus, {}
    for number, (name, fitted) in enumerate(truths.items()):
        truth = fitted.in_units(stakes(pool) / stakes(study(name).menus))
        concentration = misfit and float(truth.to_arviz().posterior["concentration"].median())
        for repeat in range(repeats):
            random = np.random.default_rng([number, repeat])
            menus = pool[random.permutation(len(pool))[:size]]
            fit = LAB.fit(
                simulated(menus, truth.predict(menus)[:, 0], trials, random, concentration), workers=1
            )
            rows.setdefault(name, []).append(
                [*held(fit.weights(), truth.responsibilities(menus).mean()), fit.converged]
            )
        print(name, np.mean(rows[name], axis=0).round(3), flush=True)
    coverage, width, converged = np.mean([*rows.values()], axis=(0, 1))
    print(
        f"{size} menus{', with misfit' * misfit}, {len(rows) * repeats} studies: coverage {coverage:.1%}, "
        f"width {width:.3f}, converged {converged:.0%}"
    )
    assert 0.92 <= coverage <= 0.98


@pytest.mark.parametrize("origin", ["cpt_range", "mirror"])
def test_coverage_where_the_truth_is_another_model(real_data, origin):
    """Such a truth has no weights of ours. They are those that the model finds with unlimited trials."""
    data, rows = study("gloeckner2012"), []
    model = (
        rrm.component("model", "cpt_range") if origin == "cpt_range" else rrm.RandomRuleModel(gate="mirror")
    )
    first = rrm.Study(data, [model], workers=1).fit_all(model).predict(data.menus)[:, 0]
    limit = POOLED.fit(
        rrm.ChoiceData.from_rates(data.menus, np.c_[first, 1 - first], np.full(len(data), 1e5))
    )
    for repeat in range(12):
        random = np.random.default_rng(repeat)
        some = random.permutation(len(data))[:60]
        fit = LAB.fit(simulated(data.menus[some], first[some], 60, random), workers=1)
        ends = fit.predict_interval(data.menus[some])
        chances = ((ends["low"][:, 0] <= first[some]) & (first[some] <= ends["high"][:, 0])).mean()
        rows.append([*held(fit.weights(), limit.responsibilities(data.menus[some]).mean()), chances])
    weights, width, chances = np.mean(rows, axis=0)
    print(f"\ntruth {origin}: weights {weights:.1%} (width {width:.3f}), probabilities {chances:.1%}")
    assert weights > 0.7


def test_weights_between_halves_of_the_menus(real_data):
    """Half the summed absolute difference, with both halves' weights taken over all the menus."""
    moves = {}
    for name in one_of_each_family():
        data = study(name)
        half = np.random.default_rng(0).permutation(data.groups.max() + 1)[data.groups] % 2
        for label, model in (("lab", POOLED), ("fit", rrm.RandomRuleModel(gate="mirror"))):
            first, second = (
                model.fit(data.subset(half == k), workers=1).responsibilities(data).mean() for k in (0, 1)
            )
            moves.setdefault(label, []).append((first - second).abs().sum() / 2)
    print({label: (np.mean(each).round(3), np.round(each, 2).tolist()) for label, each in moves.items()})
    assert np.mean(moves["lab"]) < np.mean(moves["fit"])
