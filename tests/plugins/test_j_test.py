"""The two-step estimator as it is used: on k-means cells of noisy rates."""

import dataclasses

import numpy as np
import pytest

import rrm
from rrm_evaluators.identification import j_test
from rrm_evaluators.identification.procedure import fit_with_gate
from rrm_evaluators.identification.report.j_test import warnings
from rrm_evaluators.identification.simulation import Noise, bent_chances

QUICK = {"clusters": 20, "simulations": 100, "repeats": 0}


def study_of(data, seed=0, **model):
    protocol = rrm.Protocol(splits=1, learning_rates=0.01, bootstrap=0)
    return rrm.Study(data, [rrm.RandomRuleModel(**model)], protocol, seed=seed, workers=1)


@pytest.fixture(scope="module")
def menus():
    return rrm.load_dataset("synthetic", menus=1500).menus


def by_subjects(chances, subjects, random):
    """Five trials a subject, who has a probability of their own: as choices13k was gathered."""
    p = chances[:, :1].clip(1e-6, 1 - 1e-6)
    means = random.binomial(5, random.beta(1.3 * p, 1.3 * (1 - p), (len(p), subjects))) / 5
    rate = means.mean(axis=1)
    return np.column_stack([rate, 1 - rate]), means.var(axis=1, ddof=1) / subjects


def test_simulated_noise_is_that_of_subjects_with_correlated_trials(menus):
    random = np.random.default_rng(0)
    first = random.uniform(0.1, 0.9, len(menus))
    chances = np.column_stack([first, 1 - first])
    rates, variances = by_subjects(chances, 16, random)
    details = {"counts_are_trials": False, "total_trials": 80 * len(menus), "noise": variances}
    noise = Noise.like(rrm.ChoiceData.from_rates(menus, rates, np.full(len(menus), 16), **details), chances)
    drawn = np.array([noise.draw(chances, random)[:, 0] for _ in range(20)])
    # The trials of a subject correlate by 1 / (1 + 1.3).
    expected = (first * (1 - first)).mean() * (1 + 4 / 2.3) / 80
    assert ((drawn - first) ** 2).mean() == pytest.approx(expected, rel=0.04)
    assert drawn * 80 == pytest.approx((drawn * 80).round())


@pytest.mark.parametrize(
    ("counts", "scatter", "variance"), [(25, False, 0.01), (25, True, 0.04), (None, False, 0.04)]
)
def test_scatter_and_unknown_noise_are_the_residuals(menus, counts, scatter, variance):
    chances, rates = np.full((len(menus), 2), 0.5), np.tile([0.3, 0.7], (len(menus), 1))
    data = rrm.ChoiceData.from_rates(menus, rates, counts and np.full(len(menus), counts))
    noise, random = Noise.like(data, chances, scatter), np.random.default_rng(0)
    assert np.var([noise.draw(chances, random) for _ in range(10)]) == pytest.approx(variance, rel=0.05)


def test_the_estimate_has_no_resampling_noise_and_needs_no_bootstrap(menus):
    data = rrm.load_model("choices13k").simulate(menus, 25)
    cell = {"x": np.arange(len(menus)) % 10}  # the same cells under every seed
    data = dataclasses.replace(data, menus=data.menus.with_covariates(cell))
    model = {"rules": ["MMn", "MMx", "SAL", "attention"], "features": "none", "ridge": 0}
    first, second = (study_of(data, seed, **model).evaluate("two_step", **QUICK).metrics for seed in (0, 1))
    assert first["two_step/SAL/j"] != second["two_step/SAL/j"]
    assert first["two_step/SAL/weight"] == second["two_step/SAL/weight"]
    assert "two_step/SAL/weight_bootstrap_se" not in first


def test_p_values_must_be_able_to_fall_below_the_level():
    with pytest.raises(rrm.ConfigError, match="at least 100"):
        rrm.component("evaluator", "two_step", simulations=99)


def test_a_lack_of_power_is_said():
    weak = j_test.Rehearsal(10, 0.01, 0.0, 0.01, power=0.05, joint_power=0.2, bend_error=0.01)
    assert "little or no power" in warnings(weak)[0]
    assert not warnings(dataclasses.replace(weak, power=0.9, joint_power=1.0))


@pytest.mark.system
def test_a_true_gate_passes_on_the_real_menus_and_the_bias_is_reported(real_data):
    truth = rrm.load_model("choices13k")
    data = truth.simulate(rrm.load_dataset("choices13k").menus, 25)
    result = study_of(data).evaluate("two_step", repeats=1, simulations=199)
    found = result.metrics
    assert found["two_step/rejected"] <= 1
    assert found["two_step/rejected_chi2"] >= 4
    assert found["two_step/joint_power"] == 1
    # The bias, which is found without knowing the truth, accounts for the miss.
    weight, bias = (
        found[f"two_step/A1/{part}"] + found[f"two_step/A2/{part}"] for part in ("weight", "bias")
    )
    assert bias < -0.2
    assert weight - bias == pytest.approx(truth.weights()["weight"][["A1", "A2"]].sum(), abs=0.15)
    assert "badly biased" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(("world", "repeats"), [("25 trials", 100), ("16 subjects", 40), ("bent", 30)])
def test_size_and_power_on_the_real_menus(real_data, world, repeats):
    """The default test, with the gate refitted to each data set. Run with -s to see the figures."""
    real, truth, random = (
        rrm.load_dataset("choices13k"),
        rrm.load_model("choices13k"),
        np.random.default_rng(0),
    )
    evaluator, study = rrm.component("evaluator", "two_step"), study_of(real)
    procedure, p, chi2 = evaluator._procedure(study, truth), [], []
    chances = bent_chances(truth, real, procedure.sample.design) if world == "bent" else truth.predict(real)
    for seed in range(repeats):
        rates, counts, details = random.multinomial(25, chances) / 25, np.full(len(real), 25), {}
        if world == "16 subjects":
            (rates, noise), counts = by_subjects(chances, 16, random), np.full(len(real), 16)
            details = {"counts_are_trials": False, "total_trials": 80 * len(real), "noise": noise}
        data = rrm.ChoiceData.from_rates(study.data.menus, rates, counts, **details)
        fitted = fit_with_gate(study_of(data), "affine").predict(data)
        own = procedure.on(rates)
        test = j_test.calibrated(own, fitted, Noise.like(data, fitted), evaluator.simulations, random)
        p.append([*test.p, test.joint_p])
        chi2.append(j_test.chi_squared(own, seed)["p_chi2"])
    p = np.array(p)
    rates = {level: ((p[:, :-1] < level).mean(), (p[:, -1] < level).mean()) for level in (0.01, 0.05)}
    print(world, "a rule and jointly:", rates, "χ² at 1%:", (np.array(chi2) < 0.01).mean())
    if world == "bent":
        assert rates[0.01][1] > 0.8
    else:
        assert rates[0.01][0] < 0.025
        assert 0.02 < rates[0.05][0] < 0.08
