"""The paper's diagnostics D1 to D3, and local identification."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import cells, published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.jacobian import Local, local_identification
from rrm_evaluators.shared.summaries import rule_model


@dataclasses.dataclass(frozen=True)
class CellRanks:
    """Of the cells `in_all`, those large enough to test, and those of them that reach full rank.

    `cells_full_rank_fitted` takes odds from one fitted weight vector a cell in place of the rates.
    `affine_rank` is that of the full-rank cells' centroids, with a constant.
    """

    in_all: int
    cells: int
    cells_full_rank: int
    cells_full_rank_fitted: int
    affine_rank: int


@dataclasses.dataclass(frozen=True, eq=False)
class IdentificationFindings:
    """`recommended` counts menus, rules × options. `dimension` is the features' effective one.

    `active` counts each menu's active rules, and `agreeing` those that recommend its most chosen option.
    `local` is the Jacobian test with the model's own `features`, or None if its gate is not linear, and
    `also_local` holds those with other feature sets.
    """

    recommended: pd.DataFrame
    active: rrm.Array
    agreeing: rrm.Array
    two_sided: int
    dimension: int
    exact: CellRanks
    kmeans: CellRanks
    features: str
    local: Local | None
    also_local: dict[str, Local]
    mirrored: bool
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Identification(Analysis[IdentificationFindings]):
    """Whether the choices can tell the rules apart: coverage, cell ranks and the Jacobian's rank.

    `also_features` are further feature sets whose Jacobian is checked. Rates are kept `trim` from 0 and 1.
    """

    name: str = "identification"
    clusters: int = 50
    standardise: bool = False
    trim: float = 0.01
    also_features: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(self.clusters > 0, "clusters", "positive")
        self.require(0 < self.trim < 0.5, "trim", "between 0 and 0.5")

    def compute(self, study: rrm.Study) -> IdentificationFindings:
        if study.rule_model.is_sampled or study.rule_model.margins:
            raise rrm.ConfigError(
                "The paper's conditions of identification do not cover a gate that uses the rules' "
                "margins, or a sampled side bias. The evaluator 'lab' says which rules its menus cannot "
                "tell apart."
            )
        data, fit = study.data, study.fit_rule_model(study.rule_model)
        verdicts, features = fit.verdicts(data), cells.cell_features(fit, data.menus)
        rows = cells.Contrasts.of(verdicts.to_numpy(), data.menus.options)
        design = cells.with_constant(cells.standardised(features))
        clusters = max(1, min(self.clusters, len(data) // (2 * verdicts.shape[1])))
        clustered = cells.kmeans_cells(
            design[:, 1:] if self.standardise else features, clusters, study.seed_for("k-means", 0)
        )
        observed = rows.restrictions(rows.odds(data.rates.clip(self.trim, 1 - self.trim)))
        latent = fit.propensities(data).to_numpy()
        linear = isinstance(fit.model.gate, rrm.LinearGate)
        return IdentificationFindings(
            recommended=pd.DataFrame({k: (verdicts == k).sum() for k in range(data.menus.options)}),
            active=(verdicts.to_numpy() >= 0).sum(axis=1),
            agreeing=(verdicts.to_numpy() == data.rates.argmax(axis=1)[:, None]).sum(axis=1),
            two_sided=len(np.unique(rows.menu)),
            dimension=cells.rank(design) - 1,
            exact=_cell_ranks(cells.exact_cells(features), rows, observed, latent, design),
            kmeans=_cell_ranks(clustered, rows, observed, latent, design),
            features=fit.model.specification.features.name,
            local=local_identification(fit, data.menus) if linear else None,
            also_local={name: _local_with(study, name) for name in self.also_features if linear},
            mirrored=fit.model.specification.gate.mirrored,
            is_paper=published.applies(study, fit.model),
        )


def _cell_ranks(
    cell: rrm.Array, rows: cells.Contrasts, observed: rrm.Array, latent: rrm.Array, design: rrm.Array
) -> CellRanks:
    needed = observed.shape[1] - 1
    members = rows.by_cell(cell, needed)
    passing = [each for each in members if cells.rank(observed[each]) >= needed]
    fitted = sum(_rank_when_exact(rows, each, latent) >= needed for each in members)
    affine = cells.rank(np.array([design[rows.menu[each]].mean(axis=0) for each in passing]))
    return CellRanks(int(cell.max()) + 1, len(members), len(passing), fitted, affine)


def _rank_when_exact(rows: cells.Contrasts, members: rrm.Array, latent: rrm.Array) -> int:
    weights = latent[rows.menu[members]].mean(axis=0) + 1e-12
    own, reference = rows.for_option[members], rows.for_reference[members]
    return cells.rank(own - (own @ weights / (reference @ weights))[:, None] * reference)


def _local_with(study: rrm.Study, features: str) -> Local:
    fit = study.fit_rule_model(rule_model(study).configured(features=features))
    return local_identification(fit, study.data.menus)
