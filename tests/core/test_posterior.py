"""The sampled model: its density, its sampler and its diagnostics, each against something independent."""

import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

import rrm
from rrm._fitting import convergence, hmc
from rrm._fitting.posterior import Posterior
from rrm._fitting.priors import Priors
from rrm._fitting.problem import Problem


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings(action="ignore"):
        import arviz

    return arviz


def toy(options, menus=70):
    """Two rules and a guess, on menus of differing size and numbers of trials."""
    random = np.random.default_rng(options)
    available = np.ones((menus, options), bool)
    available[::3, 2:] = False
    attention = np.where(available, np.arange(options), -1)
    verdicts = np.column_stack([random.integers(-1, 2, (menus, 2)), attention])
    trials = random.integers(1, 30, menus)
    shares = random.dirichlet(np.full(options, 4), menus) * available
    tally = random.multinomial(trials, shares / shares.sum(axis=1, keepdims=True))
    owners, positions = np.array([0, 1] + [2] * options), np.r_[-1, -1, np.arange(options)]
    design, margins = random.normal(size=(menus, 1, 1)), random.normal(size=verdicts.shape) * (positions < 0)
    problem = Problem(design, verdicts, None, available, tally / trials[:, None], trials * 1.0, owners, True)
    target = Posterior(problem, margins, positions, Priors())

    def by_the_book(point):
        each = target.unpack(point[None])
        table = each.coefficients[0, owners]
        scores = table[:, 0] + design[:, 0] * table[:, 1] + margins * each.slopes[0, owners]
        mass = np.exp(scores + np.r_[0, 0, each.likings[0]])
        behind = np.stack([(mass * (verdicts == k)).sum(axis=1) for k in range(options)], axis=1)
        expected = each.concentration[0] * behind / behind.sum(axis=1, keepdims=True) + 1e-100
        return (
            stats.dirichlet_multinomial.logpmf(tally, expected, trials).sum() + stats.norm.logpdf(point).sum()
        )

    return target, by_the_book


@pytest.mark.parametrize("options", [2, 3])
def test_the_density_and_its_gradient_are_scipys(options):
    target, by_the_book = toy(options)
    points = np.random.default_rng(0).normal(size=(3, target.dimensions))
    assert np.diff(target.log_density(points)) == pytest.approx(
        np.diff([*map(by_the_book, points)]), abs=0.02
    )
    for point, gradient in zip(points, target.gradient(points), strict=True):
        assert gradient == pytest.approx(approx_fprime(point, by_the_book, 1e-6), rel=2e-3, abs=0.02)


class Skewed:
    """The logarithms of gamma variables, mixed by a matrix. Its jump reflects, and is mostly refused."""

    shapes, dimensions = np.array([0.7, 3.0, 40.0]), 3
    mix = np.array([[1, 0.9, 0], [0, 1, 5], [0, 0, 30.0]])

    def log_density(self, points):
        return (self.shapes * (points @ self.mix) - np.exp(points @ self.mix)).sum(axis=1)

    def gradient(self, points):
        return (self.shapes - np.exp(points @ self.mix)) @ self.mix.T

    def curvature(self, point):
        return self.mix * np.exp(point @ self.mix) @ self.mix.T

    def jump(self, points, random):
        return (points @ self.mix * [-1, 1, 1]) @ np.linalg.inv(self.mix)


def test_the_sampler_draws_a_known_distribution():
    found = hmc.sample(Skewed(), 6000, seed=1)
    values = np.exp(found.draws.reshape(-1, 3) @ Skewed.mix)
    assert found.trusted
    for column, shape in zip(values.T, Skewed.shapes, strict=True):
        below = (column[:, None] < stats.gamma.ppf([0.025, 0.25, 0.5, 0.75, 0.975], shape)).mean(axis=0)
        assert below == pytest.approx([0.025, 0.25, 0.5, 0.75, 0.975], abs=0.025)


def test_the_sampler_agrees_with_micis_nuts():
    import mici

    target = toy(2)[0]
    system = mici.systems.EuclideanMetricSystem(
        lambda point: -target.log_density(point[None])[0],
        grad_neg_log_dens=lambda point: -target.gradient(point[None])[0],
        metric=target.curvature(hmc.mode(target)),
    )
    nuts = mici.samplers.DynamicMultinomialHMC(
        system, mici.integrators.LeapfrogIntegrator(system), np.random.default_rng(0)
    )
    theirs = np.asarray(
        nuts.sample_chains(100, 900, [hmc.mode(target)], display_progress=False).traces["pos"][0]
    )
    ours = hmc.sample(target, 1600, seed=0).draws.reshape(-1, target.dimensions)
    assert np.abs((ours.mean(axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0)).max() < 0.2
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.15)


def test_the_diagnostics_are_arvizs(arviz):
    random = np.random.default_rng(0)
    draws = random.normal(size=(400, 4, 4))
    for step in range(1, 400):
        draws[step, :, 1] += 0.9 * draws[step - 1, :, 1]
    draws[:, 0, 2] *= 3  # one chain is wider
    draws[:, :, 3] = draws[:, :, 3].round()  # ties
    by_quantity = draws.transpose(2, 1, 0)
    assert convergence.rhat(draws) == pytest.approx(
        [float(arviz.rhat(each)) for each in by_quantity], abs=1e-6
    )
    assert convergence.effective_size(draws) == pytest.approx(
        [float(arviz.ess(each)) for each in by_quantity], rel=0.03
    )


def test_a_posterior_exports_by_chain(arviz, small):
    fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "MMx", "attention"], draws=200).fit(small)
    posterior = fit.to_arviz().posterior
    assert dict(posterior["weight"].sizes) == {"chain": 4, "draw": 50, "rule": 4}
    assert float(posterior["weight"].sel(rule="MMx").mean()) == pytest.approx(fit.weights()["weight"]["MMx"])
    worst = max(
        float(arviz.rhat(posterior[[name]])[name].max())
        for name in ("coefficients", "slopes", "likings", "concentration")
    )
    assert worst == pytest.approx(fit.diagnostics.rhat, abs=0.005)
    with pytest.raises(rrm.ConfigError, match="Only a sampled fit"):
        rrm.load_model("choices13k").to_arviz()
