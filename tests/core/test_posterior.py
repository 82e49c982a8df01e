"""The sampled model: its density, its sampler and its diagnostics, each against something independent."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

import rrm
from rrm._fitting import convergence, hmc, mixture, status
from rrm._fitting import prior_kernel as kernel
from rrm._fitting.crowd import Crowd
from rrm._fitting.panel import Choices
from rrm._fitting.posterior import Mixture, Posterior, median_concentration
from rrm._fitting.priors import Priors
from rrm.sampling import Density, Layout, Units, sample
from tests.studies.truths import GUESSING, following


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings(action="ignore"):
        import arviz

    return arviz


def toy(options, design, menus=20, trials=400):
    """Two rules, of which one stands for twins, and guessing, on menus of differing size."""
    random = np.random.default_rng(options)
    available = np.ones((menus, options), bool)
    available[::3, 2:] = False
    verdicts = np.column_stack(
        [random.integers(-1, 2, (menus, 2)), np.where(available, np.arange(options), -1)]
    )
    backing = verdicts[:, None] == np.arange(options)[:, None]
    margins = (random.normal(size=verdicts.shape) * (np.arange(2 + options) < 2)).round(2)
    rules = Mixture(
        random.normal(size=(menus, 1)), margins, 0 * margins, backing, np.array([2, 1]), np.array([0.3])
    )
    menu, who = random.integers(menus, size=trials), random.integers(6, size=trials)
    choice = random.integers(available[menu].sum(axis=1))
    level = {"pooled": who * 0, "between": who % 2, "within": random.integers(2, size=trials)}[design]
    seen = rrm.Trials(menu, choice, pd.Categorical(who), {"g": pd.Categorical(level.astype(str))})
    units = None if design == "pooled" else Units.of(seen, "g")
    unit = units.of_trial if units else who * 0
    tally = np.zeros((unit.max() + 1, menus, options))
    np.add.at(tally, (unit, menu, choice), 1)
    ranks = np.tile(np.arange(options), (menus, 1))
    choices = Choices.of_trials(unit, seen, np.arange(menus), ranks) if units else Choices.of_tally(tally[0])
    target = Posterior(rules, choices, units, Priors())

    def by_the_book(point):
        drawn = target.unpack(point[None])
        table, row = drawn.table[0], np.minimum(np.arange(2 + options), 2)
        scores = rules.terms * table[kernel.CONTEXT, row] + margins * table[kernel.SLOPE, row]
        behind = np.einsum(
            "ur,mr,mkr,mk->umk", np.exp(drawn.choosers[0]), np.exp(scores), backing, np.exp(drawn.misfit[0])
        )
        expected = drawn.hyper[0, kernel.CONCENTRATION] * behind / behind.sum(axis=2, keepdims=True) + 1e-100
        met = tally.sum(axis=2) > 0
        value = stats.dirichlet_multinomial.logpmf(tally[met], expected[met], tally[met].sum(axis=1)).sum()
        # The shares' Dirichlet density, carried over to the sampler's numbers, and the hold on their total.
        places = kernel.HYPERPARAMETERS + len(table) * np.arange(3)
        masses, alpha = (
            table[kernel.MEAN, :3],
            drawn.hyper[0, kernel.SPARSITY] * np.array([2, 1, 0]) + [0, 0, 1],
        )
        value += stats.dirichlet.logpdf(softmax(masses), alpha) + (masses - logsumexp(masses)).sum()
        value += np.log(0.25 + np.exp(-point[places])).sum()
        value += stats.norm.logpdf(
            logsumexp(masses, b=(verdicts[:, :3] >= 0).mean(axis=0)), np.log(0.7), 0.15
        )
        return value + stats.norm.logpdf(np.delete(point, places)).sum()

    return target, by_the_book


@pytest.mark.parametrize(("options", "design"), [(2, "pooled"), (3, "pooled"), (3, "between"), (2, "within")])
def test_the_density_is_scipys_and_the_gradient_is_its_own(options, design):
    target, by_the_book = toy(options, design)
    points = 2 * target.start(3, np.random.default_rng(0))
    assert np.diff(target.log_density(points)) == pytest.approx(
        np.diff([*map(by_the_book, points)]), abs=0.05
    )
    steps = 1e-2 * np.eye(target.layout.size)
    slopes = (target.log_density(points[0] + steps) - target.log_density(points[0] - steps)) / 2e-2
    assert target.gradient(points)[0] == pytest.approx(slopes, rel=5e-3, abs=0.03)


def test_without_choices_the_chains_draw_the_prior():
    """Which every kind of move must leave alone: the glides, the jumps, and the redrawn population."""
    rules = Mixture(np.zeros((1, 0)), *np.zeros((2, 1, 4)), np.ones((1, 2, 4)), np.array([2, 1]), np.zeros(0))
    seen = rrm.Trials(
        np.zeros(6, int), np.zeros(6, int), pd.Categorical(range(6)), {"g": pd.Categorical(list("xxxyyy"))}
    )
    units, nothing = Units.of(seen, "g"), np.zeros(6, int)
    target = Posterior(
        rules,
        Choices(units.of_trial, nothing, nothing, nothing + 1, np.arange(6), nothing),
        units,
        Priors(intercept=2),
    )
    target.steps = 16  # every rule backs both options alike, so only the misfit meets the choices
    points = sample(target, 2400, 0, lambda at: {"first": at[:, :9]}).points
    drawn = target.unpack(points)
    for place in (kernel.SPARSITY, kernel.RULE_SD, kernel.GUESS_SD, kernel.BIAS_SD, target.layout.shared):
        assert (points[:, place].mean(), points[:, place].std()) == pytest.approx((0, 1), abs=0.12)
    alpha = median_concentration(Priors(intercept=2)) * np.exp(stats.norm.ppf(np.linspace(0.001, 0.999, 999)))
    expected = (np.column_stack([2 * alpha, alpha, alpha**0]) / (3 * alpha + 1)[:, None]).mean(axis=0)
    assert softmax(drawn.table[:, kernel.MEAN, :3], axis=1).mean(axis=0) == pytest.approx(expected, abs=0.03)


def test_repeats_in_another_order_count_as_repeats():
    seen = rrm.Trials(np.array([0, 0, 1, 1, 1]), np.array([0, 1, 1, 1, 0]), None)
    found = Choices.of_trials(np.zeros(5, int), seen, np.array([0, 0]), np.array([[0, 1], [1, 0]]))
    assert (found.count.tolist(), found.earlier.tolist()) == ([1, 1, 1, 2], [0, 0, 1, 1])
    assert found.sizes.tolist() == [[5, 1]]


def test_a_crowd_is_the_mean_of_its_people():
    random, positions = np.random.default_rng(0), np.array([-1, -1, 0, 1, 2])
    verdicts = np.column_stack([random.integers(-1, 2, (9, 2)), np.tile([0, 1, 2], (9, 1))])
    verdicts[::2, 4] = -1
    scores, offsets = random.normal(size=(9, 5)), random.normal(size=(4, 5))
    each = [mixture.responsibilities(scores + own, verdicts) for own in offsets]
    apart = np.array([np.hstack(mixture.apart_from_likings(own, verdicts, positions, 3)) for own in each])
    crowd = Crowd.of(scores, verdicts, offsets)
    assert crowd.shares() == pytest.approx(np.mean(each, axis=0), abs=1e-6)
    for by, axis in (("menu", 0), ("person", 1)):
        assert np.hstack(crowd.attribution(positions, 3, by)) == pytest.approx(
            apart.mean(axis=axis), abs=1e-6
        )


class Skewed(Density):
    """The logarithms of gamma variables, mixed by a matrix. Its jump reflects, and is mostly refused."""

    shapes, layout, steps, jumps = np.array([1.5, 3.0, 40.0]), Layout(3), 8, 1
    mix = np.array([[1, 0.9, 0], [0, 1, 2], [0, 0, 5.0]])

    def log_density(self, points):
        return (self.shapes * (points @ self.mix) - np.exp(points @ self.mix)).sum(axis=1)

    def gradient(self, points):
        return (self.shapes - np.exp(points @ self.mix)) @ self.mix.T

    def jump(self, points, random):
        return (points @ self.mix * [-1, 1, 1]) @ np.linalg.inv(self.mix)


def test_the_sampler_draws_a_known_distribution():
    found = sample(Skewed(), 6000, seed=1)
    values = np.exp(found.points @ Skewed.mix)
    assert found.converged
    for column, shape in zip(values.T, Skewed.shapes, strict=True):
        below = (column[:, None] < stats.gamma.ppf([0.025, 0.25, 0.5, 0.75, 0.975], shape)).mean(axis=0)
        assert below == pytest.approx([0.025, 0.25, 0.5, 0.75, 0.975], abs=0.025)


class TwoModes(Density):
    """The first number lies near -2 or near 2, and two chains start at each. The second mode is `lower`."""

    layout, steps = Layout(2), 4

    def __init__(self, lower):
        self.lower = lower

    def start(self, chains, random):
        return np.column_stack([np.resize([-2.0, 2.0], chains), np.zeros(chains)]) + 0.1 * random.normal(
            size=(chains, 2)
        )

    def log_density(self, points):
        return -50 * (np.abs(points[:, 0]) - 2) ** 2 - points[:, 1] ** 2 / 2 - self.lower * (points[:, 0] > 0)

    def gradient(self, points):
        return np.column_stack([-100 * (points[:, 0] - 2 * np.sign(points[:, 0])), -points[:, 1]])


def test_chains_that_disagree_run_on_and_say_about_what(capsys, monkeypatch):
    monkeypatch.setattr(status, "_SECONDS_BETWEEN_LINES", 0)
    with status.reporting("Toy"):
        found = sample(TwoModes(lower=1), 800, seed=0)
    assert found.moves > 3 * 800 and len(found.points) == 1600 and not found.converged
    assert found.rhat["point"][0] > 1.5 and found.rhat["point"][1] < 1.02
    assert "Toy: 201 of 320 moves a chain (R-hat" in capsys.readouterr().err


def test_a_chain_in_a_mode_without_mass_is_moved():
    found = sample(TwoModes(lower=40), 800, seed=0)
    assert found.converged and (found.points[:, 0] < 0).all()


def test_draws_with_many_divergences_are_taken_again_with_shorter_steps(monkeypatch):
    class Normal(Density):
        layout = Layout(shared=1)

        def log_density(self, points):
            return -(points**2).sum(axis=1) / 2

        def gradient(self, points):
            return -points

    def badly_tuned(chains, moves):
        """Leapfrog steps above 2 diverge on a standard normal, and a quarter of these will be."""
        chains._size = 1.95
        yield

    monkeypatch.setattr(hmc.Chains, "warm_up", badly_tuned)
    assert sample(Normal(), 400, seed=0).diverging.sum() > 20  # A quick look gets no second try.
    found = sample(Normal(), 2000, seed=0)
    assert found.diverging.sum() <= 0.02 * found.moves and found.converged
    assert (found.points.mean(), found.points.std()) == pytest.approx((0, 1), abs=0.1)


@pytest.mark.system
def test_the_sampler_agrees_with_micis_nuts():
    import mici

    target = toy(2, "between", menus=8)[0]
    found = sample(target, 2000, seed=0)
    system = mici.systems.EuclideanMetricSystem(
        lambda point: -target.log_density(point[None])[0],
        grad_neg_log_dens=lambda point: -target.gradient(point[None])[0],
        metric=1 / found.points.var(axis=0, dtype=float),
    )
    nuts = mici.samplers.DynamicMultinomialHMC(
        system, mici.integrators.LeapfrogIntegrator(system), np.random.default_rng(0)
    )
    with np.errstate(all="ignore"):
        theirs = np.asarray(
            nuts.sample_chains(100, 900, [found.points[0].astype(float)], display_progress=False).traces[
                "pos"
            ][0]
        )
    assert np.abs((found.points.mean(axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0)).max() < 0.25
    assert found.points.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.2)


def test_the_diagnostics_are_arvizs(arviz):
    random = np.random.default_rng(0)
    draws = random.normal(size=(400, 4, 4))
    for step in range(1, 400):
        draws[step, :, 1] += 0.9 * draws[step - 1, :, 1]
    draws[:, 0, 2] *= 3  # one chain is wider
    draws[:, :, 3] = draws[:, :, 3].round()  # ties
    by_quantity, (rhat, size) = draws.transpose(2, 1, 0), convergence.checks(draws)
    assert rhat == pytest.approx([float(arviz.rhat(each)) for each in by_quantity], abs=1e-6)
    assert size == pytest.approx([float(arviz.ess(each)) for each in by_quantity], rel=0.03)


def test_a_posterior_exports_by_chain(arviz, small):
    fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "MMx", "attention"], draws=200).fit(
        small.subset(range(100))
    )
    posterior = fit.to_arviz().posterior
    assert dict(posterior["weight"].sizes) == {"chain": 4, "draw": 50, "rule": 4}
    assert float(posterior["weight"].sel(rule="MMx").mean()) == pytest.approx(fit.weights()["weight"]["MMx"])
    rhat = arviz.rhat(posterior[["weight"]].round(3))["weight"]
    assert fit.convergence().loc["weight", "rhat"].to_numpy() == pytest.approx(rhat.to_numpy(), abs=0.005)
    with pytest.raises(rrm.ConfigError, match="Only a sampled fit"):
        rrm.load_model("choices13k").to_arviz()


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_a_saved_fit_exports_subjects_and_a_likelihood_for_loo(arviz, small):
    people = [{"MMn": w, "MMx": 0.9 - w, GUESSING: 0.1} for w in np.linspace(0.1, 0.8, 8)]
    data = following(people, small.menus[:30], np.random.default_rng(0))[0]
    rrm.component("model", "rule_gating_lab", rules=["MMn", "MMx", "attention"], draws=200).fit(data).save(
        "m.json"
    )
    fit = rrm.load_model("m.json")
    exported = fit.to_arviz()
    own = exported.posterior["subject_weight"].mean(["chain", "draw"]).sel(subject="7", rule="MMn")
    assert float(own) == pytest.approx(fit.people(data)["weight"]["7", "MMn"], abs=1e-4)
    assert int(exported.sample_stats["diverging"].sum()) == fit.diagnostics.divergences
    # With one trial a cell, the mean likelihood is the prediction for that subject.
    order = np.lexsort((data.trials.menu, data.trials.subject.codes))[-30:]
    chances = fit.predict(data, subject=fit.subjects[-1])[data.trials.menu[order], data.trials.choice[order]]
    likelihood = np.exp(exported.log_likelihood["choices"]).mean(["chain", "draw"]).to_numpy()
    assert likelihood[-30:] == pytest.approx(chances, abs=1e-4)
    assert np.log(0.5) * 240 < arviz.loo(exported).elpd_loo < np.log(likelihood).sum()
