"""General-purpose learners on summary statistics, on the rules' verdicts, or on both."""

import dataclasses
from typing import Any, Literal

import numpy as np

import rrm


@dataclasses.dataclass(frozen=True, kw_only=True)
class _OnFeatures(rrm.Model):
    """Each fit chooses its own setting on a fifth of its training rows, then uses all of them."""

    inputs: Literal["statistics", "rules", "combined"] = "combined"
    rules: Any = "paper"
    features: Any = "levels"

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        if menus.options != 2:
            raise rrm.DataError(
                f"Model '{self.name}' is defined for two options. Leave it out of models=[...]."
            )
        columns: list[rrm.Array] = []
        if self.inputs != "rules":
            columns += rrm.component("feature set", self.features).compute(menus).values()
        if self.inputs != "statistics":
            verdicts = rrm.verdicts(menus, self.rules).to_numpy()
            columns += [*(verdicts >= 0).T, *(verdicts == 0).T]
        return {"x": np.column_stack(columns).astype(float)}

    @staticmethod
    def _held_out(task: rrm.Task) -> rrm.Array:
        groups = np.random.default_rng(task.seed).permutation(np.unique(task.groups))
        return np.isin(task.groups, groups[: max(1, len(groups) // 5)])


@dataclasses.dataclass(frozen=True, kw_only=True)
class FractionalLogit(_OnFeatures):
    """A logit of the choice rate (Papke and Wooldridge, 1996), with an L2 penalty."""

    name: str = "fractional_logit"
    label: str = "Fractional logit"
    penalties: tuple[float, ...] = (0.0, 0.01, 0.1, 1.0)

    def __post_init__(self) -> None:
        self.require(min(self.penalties, default=-1) >= 0, "penalties", "one or more numbers from 0")

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        held = self._held_out(task)

        def error(penalty: float) -> float:
            trial = _logit(inputs["x"][task.rows[~held]], task.rates[~held, 0], penalty)
            return float(
                rrm.squared_errors(self.forward(trial, inputs, task.rows[held]), task.rates[held]).mean()
            )

        return _logit(inputs["x"][task.rows], task.rates[:, 0], min(self.penalties, key=error))

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        first = (1 + np.tanh((inputs["x"][rows] @ parameters["slopes"] + parameters["intercept"]) / 2)) / 2
        return np.column_stack([first, 1 - first])

    def seconds(self, menus: int) -> float:
        return 0.02 + 2e-5 * menus


def _logit(x: rrm.Array, rate: rrm.Array, penalty: float) -> rrm.Arrays:
    from sklearn.linear_model import LogisticRegression

    centre, spread = x.mean(axis=0), np.where(x.std(axis=0) > 1e-9, x.std(axis=0), np.inf)
    # A rate is a success and a failure, weighted. The least penalty keeps collinear columns solvable.
    logit = LogisticRegression(C=1 / max(penalty, 1e-4), solver="newton-cholesky", tol=1e-6)
    logit.fit(np.tile((x - centre) / spread, (2, 1)), np.repeat([1, 0], len(x)), np.r_[rate, 1 - rate])
    slopes = logit.coef_[0] / spread
    return {
        "slopes": slopes,
        "intercept": logit.intercept_[0] - centre @ slopes,
        "penalty": np.array(penalty),
    }


@dataclasses.dataclass(frozen=True, kw_only=True)
class BoostedTrees(_OnFeatures):
    """Gradient-boosted regression trees."""

    name: str = "boosted_trees"
    label: str = "Boosted trees"
    trees: tuple[int, ...] = (100, 200, 500)
    depth: int = 4
    shrinkage: float = 0.1
    feature_share: float = 1.0

    def __post_init__(self) -> None:
        self.require(min(self.trees, default=0) > 0, "trees", "one or more positive numbers")
        self.require(1 <= self.depth <= 10, "depth", "between 1 and 10")
        self.require(self.shrinkage > 0, "shrinkage", "positive")
        self.require(0 < self.feature_share <= 1, "feature_share", "above 0 and at most 1")

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        x, rate, held = inputs["x"][task.rows], task.rates[:, 0], self._held_out(task)
        count = self.trees[0]
        if len(self.trees) > 1:
            stages = self._boosted(x[~held], rate[~held], max(self.trees), task.seed).staged_predict(x[held])
            errors = [np.mean((stage - rate[held]) ** 2) for stage in stages]
            count = min(self.trees, key=lambda trees: errors[trees - 1])
        booster = self._boosted(x, rate, count, task.seed)
        # scikit-learn can only save by pickling, so its nodes are copied out. A test holds both equal.
        trees = [predictors[0].nodes for predictors in booster._predictors]
        roots = np.cumsum([0] + [len(tree) for tree in trees[:-1]])
        nodes, root = np.concatenate(trees), np.repeat(roots, [len(tree) for tree in trees])
        children = [
            np.where(nodes["is_leaf"], np.arange(len(nodes)), nodes[s] + root) for s in ("left", "right")
        ]
        return {
            "base": np.array(booster._baseline_prediction.item()),
            "roots": roots,
            "feature": nodes["feature_idx"].astype(np.int16),
            "threshold": nodes["num_threshold"],
            "children": np.column_stack(children).astype(np.int32),
            "value": nodes["value"].astype(np.float32),
        }

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        parts, children = [], parameters["children"].ravel()
        for start in range(0, len(rows), 128):
            x = inputs["x"][rows[start : start + 128]]
            node, row = parameters["roots"][None], np.arange(0, x.size, x.shape[1])[:, None]
            for _ in range(self.depth):
                right = x.take(row + parameters["feature"].take(node)) > parameters["threshold"].take(node)
                node = children.take(2 * node + right)
            parts.append(parameters["value"].take(node).sum(axis=1, dtype=float))
        first = np.clip(parameters["base"] + np.concatenate(parts), 0, 1)
        return np.column_stack([first, 1 - first])

    def seconds(self, menus: int) -> float:
        return max(self.trees) * (5e-4 + 3e-7 * menus)

    def _boosted(self, x: rrm.Array, rate: rrm.Array, trees: int, seed: int) -> Any:
        import threadpoolctl
        from sklearn.ensemble import HistGradientBoostingRegressor

        booster = HistGradientBoostingRegressor(
            max_iter=trees,
            max_depth=self.depth,
            learning_rate=self.shrinkage,
            max_features=self.feature_share,
            early_stopping=False,
            random_state=seed,
        )
        with threadpoolctl.threadpool_limits(1, user_api="openmp"):
            return booster.fit(x, rate)
