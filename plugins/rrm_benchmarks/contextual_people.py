"""Range-scaled CPT with parameters of each subject's own: its priors, its fit and its predictions."""

import numpy as np
from scipy.linalg import block_diag, helmert
from scipy.special import logit

import rrm
from rrm_benchmarks import hierarchy
from rrm_benchmarks.contextual_kernel import LAPSE, POSITIONS, Menus, evaluate

# On the kernel's scales: the mean and SD of the population's mean, and the scale of the population's SD.
_PRIORS = {
    "sharpness": (np.log(10), 1.5, 1.0),
    "power": (np.log(0.8), 1.0, 0.5),
    "loss_aversion": (np.log(1.3), 1.0, 0.5),
    "gain_curvature": (np.log(0.7), 1.0, 0.5),
    "loss_curvature": (np.log(0.7), 1.0, 0.5),
    "gain_elevation": (0.0, 1.0, 0.5),
    "loss_elevation": (0.0, 1.0, 0.5),
    "lapse": (-3.0, 1.5, 1.0),
}
_BONUS, _GUESS = (0.0, 1.0, 0.5), (0.0, 1.0, 1.0)
_KEPT = 100  # draws of each subject
_NEWCOMERS = 1024


def fit(inputs: rrm.Arrays, task: rrm.Task, pooled: rrm.Array, sweeps: int) -> rrm.Arrays:
    """Draws of the points of the subjects `seen`, of their population, and of newcomers from it."""
    assert task.trials is not None and task.trials.subject is not None
    options, menus = inputs["available"].shape[1], _menus(inputs)
    seen, who = np.unique(task.trials.subject.codes, return_inverse=True)
    starts, shown, cell = _cells(who, task.trials.menu, len(seen))
    tally = np.bincount(cell * options + task.trials.choice, minlength=len(shown) * options)
    cells = starts, shown, tally.reshape(-1, options).astype(float)
    # Only differences between positions matter, so the sampler works on contrasts.
    basis = block_diag(np.eye(POSITIONS), helmert(options), helmert(options))

    def likelihood(points: rrm.Array, with_information: bool) -> tuple[rrm.Array, rrm.Array, rrm.Array]:
        _, heights, slopes, information = evaluate(points @ basis, cells, menus, with_information)
        return heights, slopes @ basis.T, basis @ information @ basis.T

    prior = hierarchy.Prior(
        *np.transpose([*_PRIORS.values(), *[_BONUS] * (options - 1), *[_GUESS] * (options - 1)])
    )
    # A pooled fit takes differences between people for lapses, and may be extreme for the same reason.
    start = prior.typical.copy()
    start[:LAPSE] += (np.log(pooled[:LAPSE]) - start[:LAPSE]).clip(-1, 1)
    drawn = hierarchy.sample(likelihood, np.tile(start, (len(seen), 1)), prior, sweeps, task.seed)
    kept = np.linspace(0, sweeps - 1, min(sweeps, _KEPT), dtype=int)
    return {
        "seen": seen,
        "points": (drawn.points[kept] @ basis).astype(np.float32),
        "mean": drawn.mean[kept] @ basis,
        "covariance": basis.T @ drawn.covariance[kept] @ basis,
        "newcomers": _newcomers(drawn, task.seed) @ basis,
    }


def for_newcomer(parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
    points = parameters["newcomers"][:, None]
    return _mean_chances(points, inputs, rows, np.zeros(len(rows), np.int64))


def for_subjects(
    parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array, subjects: rrm.Array
) -> rrm.Array:
    known, found = np.isin(subjects, parameters["seen"]), np.empty((len(rows), inputs["available"].shape[1]))
    who = np.searchsorted(parameters["seen"], subjects[known])
    found[known] = _mean_chances(parameters["points"], inputs, rows[known], who)
    found[~known] = for_newcomer(parameters, inputs, rows[~known])
    return found


def _newcomers(drawn: hierarchy.Draws, seed: int) -> rrm.Array:
    """Quasi-random, which leaves far less noise in their mean choice than as many random ones would."""
    from scipy.stats.qmc import MultivariateNormalQMC

    normal = MultivariateNormalQMC(np.zeros(drawn.mean.shape[1]), seed=seed).random(_NEWCOMERS)
    sweep = np.arange(_NEWCOMERS) * len(drawn.mean) // _NEWCOMERS
    roots = np.linalg.cholesky(drawn.covariance)[sweep]
    return np.asarray(drawn.mean[sweep] + np.einsum("nij,nj->ni", roots, normal))


def _mean_chances(draws: rrm.Array, inputs: rrm.Arrays, rows: rrm.Array, who: rrm.Array) -> rrm.Array:
    """Over draws × people × parameters, for the person beside each row."""
    options, menus = inputs["available"].shape[1], _menus(inputs)
    starts, shown, cell = _cells(who, rows, draws.shape[1])
    # A position that the subjects never saw is neither liked nor disliked.
    own, *by_position = np.split(draws, [POSITIONS, (POSITIONS + draws.shape[2]) // 2], axis=2)
    padded = (np.pad(each, ((0, 0), (0, 0), (0, options)))[..., :options] for each in by_position)
    cells = starts, shown, np.zeros((len(shown), options))
    total = np.zeros((len(shown), options))
    for points in np.concatenate([own, *padded], axis=2, dtype=float).clip(-30, 30):
        total += evaluate(np.ascontiguousarray(points), cells, menus, False)[0]
    return np.asarray(total[cell] / len(draws))


def _cells(who: rrm.Array, rows: rrm.Array, people: int) -> tuple[rrm.Array, rrm.Array, rrm.Array]:
    """The distinct pairs of person and menu: where each person's start, their menus, and each row's pair."""
    menus = int(rows.max(initial=0)) + 1
    keys, cell = np.unique(who.astype(np.int64) * menus + rows, return_inverse=True)
    return np.searchsorted(keys // menus, np.arange(people + 1)), keys % menus, cell


def _menus(inputs: rrm.Arrays) -> Menus:
    offered, payoff = (
        np.array(inputs["available"], order="C"),
        np.hstack([inputs["payoff"], 0, *inputs["ends"]]),
    )
    starts = np.searchsorted(inputs["lottery"], np.arange(offered.size + 1))
    odds = np.pad(np.tile(logit(inputs["tails"]), 2)[inputs["tail"]], ((0, 0), (0, 1 + 2 * len(offered))))
    sizes = np.log(np.where(payoff == 0, 1, np.abs(payoff)))
    return Menus(offered, starts, np.ascontiguousarray(np.column_stack([np.sign(payoff), sizes, *odds])))
