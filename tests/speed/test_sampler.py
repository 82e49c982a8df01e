"""Effective draws a processor second, beside NumPyro's NUTS on the very same density."""

import time

import numpy as np
import pytest
from scipy.linalg import helmert

import rrm
from rrm._fitting import convergence
from rrm._fitting import prior_kernel as kernel
from rrm._fitting.posterior import Posterior
from rrm._fitting.sampler import sample
from rrm._rule_model import sampled

pytestmark = pytest.mark.speed


class Built(Exception):
    pass


def lab_posterior(data, monkeypatch):
    """The density that a fit would sample, and the function that gives the weights of its points."""
    parts = {}

    def keep(mixture, choices, units, priors):
        parts.update(mixture=mixture, choices=choices, units=units)
        return Posterior(mixture, choices, units, priors)

    def stop(density, draws, seed, stated, *_):
        parts.update(density=density, stated=stated)
        raise Built

    monkeypatch.setattr(sampled, "Posterior", keep)
    monkeypatch.setattr(sampled, "sample", stop)
    with pytest.raises(rrm.PluginError, match="Built"):
        rrm.component("model", "rule_gating_lab", compare="age_group").fit(data, workers=1)
    return parts


def in_jax(mixture, choices, units, density, **_):
    """Minus the log density, with dense matrix products. Each subject met each menu once."""
    import jax.numpy as jnp
    from jax.nn import logsumexp, softplus
    from jax.scipy.special import gammaln

    model, layout, content = density._model, density.layout, len(mixture.members)
    tally = np.zeros((len(units.subject), *mixture.backing.shape[:2]))
    tally[choices.unit, choices.menu, choices.option] = choices.count
    row, terms = np.minimum(np.arange(content + 2), content), mixture.terms.shape[1]
    loadings = np.eye(content + 2)
    loadings[content:, content:] = np.vstack([np.ones(2), helmert(2)])

    def potential(point):
        raw, table = (
            point[: kernel.HYPERPARAMETERS],
            point[kernel.HYPERPARAMETERS : layout.shared].reshape(content + 2, -1),
        )
        people = point[layout.shared : -layout.singles].reshape(layout.blocks, -1)
        hyper = (
            model.centres
            + model.scales
            * jnp.r_[raw[: kernel.MISFIT_SD], softplus(4 * (raw[kernel.MISFIT_SD :] - 0.7)) / 4]
        )
        numbers, bias = table[:-1, 0], table[-1, 0]
        masses = 0.25 * numbers - jnp.exp(-numbers)
        traits = jnp.r_[masses, bias**3 / (1 + bias**2)] + hyper[model.spread] * people
        traits += units.design @ (model.effect_scale * jnp.sinh(1.3 * table[:, 2 + terms :])).T
        slopes = softplus(4 * (hyper[kernel.SLOPE_MEAN] + model.slope_scale * table[row, 1])) / 4
        scores = (
            mixture.terms @ (table[row, 2 : 2 + terms] * model.context_scales).T + mixture.margins * slopes
        )
        misfit = hyper[kernel.MISFIT_SD] * point[-layout.singles :, None] * helmert(2)
        by_menu = jnp.exp(scores[:, None] + misfit[..., None]) * mixture.backing
        own = jnp.exp((traits @ loadings - np.log(2) * (row == content)).clip(-25, 35))
        behind = jnp.einsum("ur,mkr->umk", own, by_menu)
        value = jnp.log((tally * behind).sum(axis=2) / behind.sum(axis=2) + 1e-9).sum()
        alpha = jnp.r_[jnp.exp(hyper[kernel.SPARSITY]) * mixture.members, 1.0]
        value += gammaln(alpha.sum()) - gammaln(alpha).sum() + alpha @ (masses - logsumexp(masses))
        value += (
            jnp.log(0.25 + jnp.exp(-numbers)).sum()
            - ((logsumexp(masses, b=model.activity) - np.log(0.7)) / 0.15) ** 2 / 2
        )
        return -(value - (point @ point - numbers @ numbers) / 2)

    return potential


def test_against_numpyro(real_data, monkeypatch):
    """On every third subject of pachur2017. Both sides' time has the warm-up, and neither's has compiling."""
    infer = pytest.importorskip("numpyro.infer", reason="needs NumPyro: pip install numpyro")
    import jax

    whole = rrm.load_dataset("pachur2017")
    trials, some = whole.trials, whole.trials.subject.codes % 3 == 0
    columns = {"age_group": trials.columns["age_group"][some]}
    data = rrm.ChoiceData.from_trials(
        whole.menus, trials.choice[some], trials.subject[some], menu=trials.menu[some], columns=columns
    )
    parts = lab_posterior(data, monkeypatch)
    density, potential = parts["density"], in_jax(**parts)
    starts = density.start(2, np.random.default_rng(0))
    assert np.diff(density.log_density(starts))[0] == pytest.approx(
        float(potential(starts[0]) - potential(starts[1])), abs=0.1
    )

    sample(density, 40, 0)
    before = time.process_time()
    ours = sample(
        density, 1600, 0, lambda points: {"noise": np.random.default_rng(0).normal(size=(len(points), 1))}
    )
    seconds = {"rrm": time.process_time() - before}

    nuts = infer.NUTS(potential_fn=potential)
    state = nuts.init(jax.random.PRNGKey(0), 300, jax.numpy.asarray(starts[0]))
    step, theirs = jax.jit(lambda state: nuts.sample(state, (), {})), []
    jax.block_until_ready(step(step(state)))
    before = time.process_time()
    for _ in range(300 + 500):
        state = step(state)
        theirs.append(np.asarray(state.z))
    seconds["NumPyro"] = time.process_time() - before

    rates, means = {}, {}
    for side, points, chains in (("rrm", ours.points, 4), ("NumPyro", np.array(theirs[300:]), 1)):
        weights = parts["stated"](points)["weight"]
        sizes = convergence.checks(weights.reshape(chains, -1, weights.shape[1]).swapaxes(0, 1))[1]
        rates[side], means[side] = (
            np.array([np.median(sizes), sizes.min()]) / seconds[side],
            weights.mean(axis=0),
        )
        print(
            f"\n{side}: {seconds[side]:.0f} s, median and least effective draws a second "
            f"{rates[side].round(2)}"
        )
    print("ratio:", (rates["rrm"] / rates["NumPyro"]).round(1))
    assert means["rrm"] == pytest.approx(means["NumPyro"], abs=0.02)
