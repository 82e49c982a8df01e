"""The two-step estimator on exact cells with many trials, where its theory holds."""

import numpy as np
import pytest
from scipy.stats import chi2

import rrm
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.shared.cells import Contrasts

RULES = ["MMn", "MMx", "MAP", "SAL", "attention"]
TRUTH = np.array([[0.3, 0.5], [-0.2, -0.4], [0.1, 0.0], [-0.4, 0.3], [0.2, -0.2], [0.0, 0.1]])
CELLS, TRIALS, REPEATS = 8, 20_000, 300
QUICK = {"simulations": 100, "repeats": 0}


class World:
    def __init__(self, options, curve=0.0):
        self.x = np.repeat(np.linspace(-1, 1, CELLS), 60)
        self.menus = rrm.load_dataset("synthetic", menus=len(self.x), options=options).menus.with_covariates(
            {"x": self.x}
        )
        self.verdicts = rrm.verdicts(self.menus, RULES).to_numpy()
        self.truth = TRUTH[: self.verdicts.shape[1] - 1]
        self.design = np.column_stack([np.ones(len(self.x)), self.x])
        scores = np.pad(self.design @ self.truth.T, ((0, 0), (0, 1)))
        scores[:, 0] += curve * self.x**2
        active, latent = self.verdicts >= 0, np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True)
        shares = latent * active / (latent * active).sum(axis=1, keepdims=True)
        self.functionals = {
            "weight": shares.mean(0),
            "latent_mass": latent.mean(0),
            "active_mass": (latent * active).mean(0),
        }
        self.chances = np.stack([(shares * (self.verdicts == k)).sum(axis=1) for k in range(options)], axis=1)
        self.contrasts = Contrasts.of(self.verdicts, options)
        self.cells = self.contrasts.by_cell(np.arange(len(self.x)) // 60, 1)

    def rates(self, seed):
        return np.random.default_rng(seed).multinomial(TRIALS, self.chances) / TRIALS

    def estimate(self, rates, non_negative=False):
        sample = estimator.Sample(
            self.verdicts, self.contrasts, rates, np.full(len(rates), TRIALS), self.design
        )
        stage = estimator.first_stage(sample, self.cells, non_negative, 1e-3)
        p = chi2.sf(estimator.j_statistics(stage, stage.logs), CELLS - 2)
        return sample, estimator.second_stage(stage), p


@pytest.mark.parametrize("non_negative", [False, True])
@pytest.mark.parametrize("options", [2, 3])
def test_true_probabilities_give_the_true_gate(options, non_negative):
    world = World(options)
    _, gate, _ = world.estimate(world.chances, non_negative)
    assert gate.coefficients == pytest.approx(world.truth, abs=1e-8)


@pytest.mark.parametrize("options", [2, 3])
def test_intervals_cover_and_the_j_test_holds_its_size(options):
    """Run with -s to see the figures."""
    world, covered, rejected = World(options), {}, []
    for seed in range(REPEATS):
        sample, gate, p = world.estimate(world.rates(seed))
        errors = np.sqrt(np.einsum("fpfp->fp", gate.covariance))
        covered.setdefault("coefficients", []).append(np.abs(gate.coefficients - world.truth) < 1.96 * errors)
        values, errors = estimator.functionals(sample, gate), estimator.functional_errors(sample, gate)
        for name, truth in world.functionals.items():
            covered.setdefault(name, []).append(np.abs(values[name] - truth) < 1.96 * errors[name])
        rejected.append(p < 0.05)
    print({name: np.mean(hits).round(3) for name, hits in covered.items()}, "size", np.mean(rejected))
    assert {name: np.mean(hits) for name, hits in covered.items()} == pytest.approx(
        dict.fromkeys(covered, 0.95), abs=0.025
    )
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.025)


def test_the_j_test_rejects_a_curved_gate_for_the_curved_rule_alone():
    world = World(2, curve=0.5)
    rejected = np.mean([world.estimate(world.rates(seed))[2] < 0.01 for seed in range(40)], axis=0)
    assert rejected[0] == 1
    assert rejected[1:].max() < 0.15


def study_of(world):
    data = rrm.ChoiceData.from_rates(world.menus, world.rates(0), np.full(len(world.x), TRIALS))
    return rrm.Study(
        data, [rrm.RandomRuleModel(rules=RULES, features="none", ridge=0)], rrm.Protocol(bootstrap=200)
    )


@pytest.mark.parametrize("variances", ["delta", "bootstrap"])
def test_the_evaluator_recovers_the_gate_and_its_errors_agree(variances):
    world = World(2)
    result = study_of(world).evaluate("two_step", cells="exact", variances=variances, **QUICK)
    table = result.tables[-1].frame
    assert (np.abs(table["Estimate"] - world.truth.ravel()) < 4 * table["Sandwich SE"]).all()
    assert table["Sandwich SE"].max() < 0.02
    assert table["Bootstrap SE"].to_numpy() == pytest.approx(table["Sandwich SE"].to_numpy(), rel=0.3)
    assert result.metrics["two_step/MMn/weight"] == pytest.approx(world.functionals["weight"][0], abs=0.003)
    assert result.metrics["two_step/at_floor"] == 0
    assert result.metrics["two_step/MMn/degrees"] == CELLS - 2
    assert result.metrics["two_step/misplaced"] < 0.002
    assert result.metrics["two_step/pearson"] > 0.99


def test_where_the_theory_holds_simulation_agrees_with_chi_squared_and_has_power():
    result = study_of(World(2)).evaluate("two_step", cells="exact", repeats=2)
    tests = result.findings.tests.by_rule
    assert tests["p"].to_numpy() == pytest.approx(tests["p_chi2"].to_numpy(), abs=0.1)
    assert result.metrics["two_step/power"] == 1
    assert not result.warnings


def test_a_spline_second_stage_absorbs_the_curve():
    found = study_of(World(2, curve=0.5)).evaluate("second_stage", cells="exact").metrics
    assert (found["second_stage/affine/rejected"], found["second_stage/spline/rejected"]) == (1, 0)
    assert found["second_stage/spline/tested"] == 5


def test_too_few_cells_are_said_and_do_not_crash(small):
    result = rrm.Study(small, protocol=rrm.Protocol(splits=1, learning_rates=0.01)).evaluate("two_step")
    assert "cannot be computed" in result.warnings[0]
