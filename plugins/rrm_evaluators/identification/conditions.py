"""The paper's diagnostics D1 to D3, and local identification."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import cells, plots, published
from rrm_evaluators.shared.jacobian import local_identification
from rrm_evaluators.shared.summaries import letter, rule_model


@dataclasses.dataclass(frozen=True, kw_only=True)
class Identification(rrm.Evaluator):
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

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result = rrm.Result("Identification")
        fit = study.fit_rule_model(study.rule_model)
        verdicts = fit.verdicts(study.data)
        _coverage(result, study, verdicts, published.applies(study, fit.model))
        self._cell_ranks(result, study, fit, verdicts.to_numpy())
        if isinstance(fit.model.gate, rrm.LinearGate):
            _local(result, study, fit, "identification")
            for features in self.also_features:
                other = study.fit_rule_model(rule_model(study).configured(features=features))
                _local(result, study, other, f"identification/{features}")
        else:
            result.text.append("The gate is not linear, so its parameters have no Jacobian test.")
        _overlap(result, verdicts.to_numpy(), study.data.rates)
        return result

    def _cell_ranks(
        self, result: rrm.Result, study: rrm.Study, fit: rrm.FittedRuleModel, verdicts: rrm.Array
    ) -> None:
        data, needed = study.data, verdicts.shape[1] - 1
        rows = cells.Contrasts.of(verdicts, data.menus.options)
        observed = rows.restrictions(rows.odds(data.rates.clip(self.trim, 1 - self.trim)))
        latent = fit.propensities(data).to_numpy()
        features = cells.cell_features(fit, data.menus)
        design = cells.with_constant(cells.standardised(features))
        dimension = cells.rank(design) - 1
        clusters = max(1, min(self.clusters, len(data) // (2 * needed + 2)))
        clustered = cells.kmeans_cells(
            design[:, 1:] if self.standardise else features, clusters, study.seed_for("k-means", 0)
        )

        table = []
        for kind, prefix, cell in (
            ("Exact", "exact_", cells.exact_cells(features)),
            ("k-means", "", clustered),
        ):
            members = rows.by_cell(cell, needed)
            passing = [each for each in members if cells.rank(observed[each]) >= needed]
            fitted = sum(_rank_when_exact(rows, each, latent) >= needed for each in members)
            affine = cells.rank(np.array([design[rows.menu[each]].mean(axis=0) for each in passing]))
            figures = {"cells": len(members), "cells_full_rank": len(passing)}
            figures |= {"cells_full_rank_fitted": fitted, "affine_rank": affine}
            result.metrics |= {f"identification/{prefix}{name}": value for name, value in figures.items()}
            table.append((kind, int(cell.max()) + 1, *figures.values(), dimension + 1, affine > dimension))
        columns = [
            "Cells",
            "In all",
            "Large enough",
            "Full rank",
            "With fitted odds",
            "Affine rank",
            "Needed",
            "Met",
        ]
        note = (
            f"A cell needs {needed} restrictions. Full rank is at least "
            f"{needed}, since noise in the rates lifts "
            f"most cells to {needed + 1}; odds from one fitted weight vector a cell cannot. "
            + "These conditions are the affine gate's; a mirrored gate is judged by its Jacobian."
            * fit.model.gate.mirrored
        )
        caption = "Conditions G1 and G2 for global identification (D3)"
        result.tables.append(
            rrm.Table("identification_cells", caption, pd.DataFrame(table, columns=columns), note=note)
        )
        two_sided = len(np.unique(rows.menu))
        result.metrics |= {
            "identification/two_sided": two_sided,
            "identification/effective_dimension": dimension,
        }
        result.text += [
            f"Rules disagree on {two_sided:,} of {len(data):,} menus (D1); "
            "only those say anything about the weights.",
            f"The features have {dimension} independent dimensions. {len(passing)} "
            "k-means cells reach full rank and "
            f"span {affine} of the {dimension + 1} dimensions needed, so the paper's global conditions are "
            + ("met, as far as approximate cells can show." if affine > dimension else "not met."),
        ]


def agreement(verdicts: rrm.Array, rates: rrm.Array) -> tuple[rrm.Array, rrm.Array]:
    """For each menu, how many rules are active, and how many recommend its most chosen option."""
    return (verdicts >= 0).sum(axis=1), (verdicts == rates.argmax(axis=1)[:, None]).sum(axis=1)


def _rank_when_exact(rows: cells.Contrasts, members: rrm.Array, latent: rrm.Array) -> int:
    weights = latent[rows.menu[members]].mean(axis=0) + 1e-12
    own, reference = rows.for_option[members], rows.for_reference[members]
    return cells.rank(own - (own @ weights / (reference @ weights))[:, None] * reference)


def _coverage(result: rrm.Result, study: rrm.Study, verdicts: pd.DataFrame, is_paper: bool) -> None:
    active = (verdicts >= 0).sum()
    shares = {
        f"Recommends {letter(k)}": (verdicts == k).sum() / active for k in range(study.data.menus.options)
    }
    frame = pd.DataFrame({"Active": active, "Share active": active / len(verdicts)} | shares)
    frame["Switches"] = (pd.DataFrame(shares) > 0).sum(axis=1) > 1
    for rule, row in frame.iterrows():
        result.metrics |= {
            f"coverage/{rule}/active": row["Active"],
            f"coverage/{rule}/left_share": row["Recommends a"],
        }
    frame = frame.rename_axis("Rule").reset_index()
    frame = published.beside(
        frame, (f"coverage/{rule}/active" for rule in verdicts), is_paper, "Published active"
    )
    formats = {"*": ".3f", "Published active": ",.0f"}
    result.tables.append(
        rrm.Table("coverage", "Where each rule speaks, and for which option (D2)", frame, formats)
    )


def _local(result: rrm.Result, study: rrm.Study, fit: rrm.FittedRuleModel, key: str) -> None:
    local = local_identification(fit, study.data.menus)
    result.metrics |= {
        f"{key}/jacobian_rank": local.rank,
        f"{key}/parameters": local.needed,
        f"{key}/unidentified": local.needed - local.rank,
    }
    verdict = (
        "the gate is locally identified"
        if local.rank == local.needed
        else (
            "the gate is NOT fully identified, and what the choices leave open "
            "is set by the ridge or the starting values"
        )
    )
    result.text.append(
        f"With the {fit.model.features.name} features the Jacobian has rank "
        f"{local.rank} of {local.needed}: {verdict}. " + " ".join(local.findings)
    )


def _overlap(result: rrm.Result, verdicts: rrm.Array, rates: rrm.Array) -> None:
    active, agreeing = agreement(verdicts, rates)
    result.metrics |= {
        "overlap/mean_active": active.mean(),
        "overlap/mean_agreeing": agreeing.mean(),
        "overlap/unique_share": (agreeing == 1).mean(),
    }
    counts = np.bincount(agreeing, minlength=verdicts.shape[1] + 1)
    figure, (axes,) = plots.panels(size=(6.4, 3.2))
    axes.bar(np.arange(len(counts)), counts, color=plots.SERIES[0])
    axes.set(xlabel="Active rules that recommend the most chosen option", ylabel="Menus")
    axes.locator_params(integer=True)
    caption = (
        f"On average {active.mean():.2f} rules are active, and {agreeing.mean():.2f} side with the majority."
    )
    result.figures.append(rrm.Figure("overlap", caption, figure))
