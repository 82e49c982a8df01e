"""Cells of menus with like features, and the linear restrictions that their choices put on the weights."""

import dataclasses

import numpy as np

import rrm

RANK_TOLERANCE = 1e-8  # As in the paper, this is relative to the largest singular value.


@dataclasses.dataclass(frozen=True)
class Contrasts:
    """A row for each recommended option of a multi-sided menu but the last, which is the reference."""

    menu: rrm.Array
    option: rrm.Array
    reference: rrm.Array
    for_option: rrm.Array  # This is the paper's κ for the option, as rows × rules.
    for_reference: rrm.Array

    @classmethod
    def of(cls, verdicts: rrm.Array, options: int) -> "Contrasts":
        covered = np.stack([(verdicts == option).any(axis=1) for option in range(options)], axis=1)
        last = options - 1 - covered[:, ::-1].argmax(axis=1)
        menu, option = np.nonzero(covered & (np.arange(options) < last[:, None]))
        sides = (verdicts[menu] == side[:, None] for side in (option, last[menu]))
        return cls(menu, option, last[menu], *sides)

    def odds(self, chances: rrm.Array) -> rrm.Array:
        return np.asarray(chances[self.menu, self.option] / chances[self.menu, self.reference])

    def restrictions(self, odds: rrm.Array) -> rrm.Array:
        """The rows h of the paper's H, for which h·ω = 0."""
        return np.asarray(self.for_option - odds[:, None] * self.for_reference)

    def by_cell(self, cell: rrm.Array, least: int) -> list[rrm.Array]:
        """The rows of each cell that has at least so many."""
        order = np.argsort(cell[self.menu], kind="stable")
        counts = np.bincount(cell[self.menu])
        ends = np.cumsum(counts)
        return [order[ends[k] - counts[k] : ends[k]] for k in np.flatnonzero(counts >= max(least, 1))]


def cell_features(fit: rrm.FittedRuleModel, menus: rrm.Menus) -> rrm.Array:
    """The gate's features on payoffs divided by the largest, which is what the paper clusters."""
    features = fit.in_units(1.0).features(menus.scaled(1 / menus.largest_payoff))
    return features[:, : menus.options - 1].reshape(len(menus), -1)


def exact_cells(features: rrm.Array) -> rrm.Array:
    if features.shape[1] == 0:
        return np.zeros(len(features), int)
    return np.asarray(np.unique(features.round(10) + 0.0, axis=0, return_inverse=True)[1].ravel())


def kmeans_cells(features: rrm.Array, clusters: int, seed: int) -> rrm.Array:
    import threadpoolctl
    from sklearn.cluster import KMeans

    exact = exact_cells(features)
    if exact.max() < clusters:
        return exact
    # Otherwise the sums, and so the cells, would depend on the number of threads.
    with threadpoolctl.threadpool_limits(1):
        return np.asarray(KMeans(clusters, n_init=3, random_state=seed).fit_predict(features))


def standardised(features: rrm.Array) -> rrm.Array:
    """Constant columns become zero."""
    spread = features.std(axis=0)
    varies = spread > 1e-10 * np.maximum(1.0, np.abs(features).max(axis=0, initial=0))
    return np.asarray((features - features.mean(axis=0)) / np.where(varies, spread, np.inf))


def with_constant(columns: rrm.Array) -> rrm.Array:
    return np.concatenate([np.ones((*columns.shape[:-1], 1)), columns], axis=-1)


def rank(matrix: rrm.Array) -> int:
    return int(np.linalg.matrix_rank(matrix, rtol=RANK_TOLERANCE)) if matrix.size else 0


def triangle(matrix: rrm.Array) -> rrm.Array:
    """A small matrix with the same null space and singular values: R of the QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def independent_columns(matrix: rrm.Array) -> list[int]:
    """The columns that are no combination of earlier ones."""
    reduced, kept = triangle(matrix), list[int]()
    for column in range(matrix.shape[1]):
        if rank(reduced[:, [*kept, column]]) > len(kept):
            kept.append(column)
    return kept
