"""Coverage, cell ranks, the Jacobian and the overlap between rules."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification.conditions import IdentificationFindings
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.jacobian import Local
from rrm_evaluators.shared.jacobian_report import obstacles
from rrm_evaluators.shared.summaries import letter


@present.register
def identification(found: IdentificationFindings) -> rrm.Result:
    text = _global_in_words(found)
    if found.local is None:
        text.append("The gate is not linear, so its parameters have no Jacobian test.")
    else:
        tests = [(found.features, found.local), *found.also_local.items()]
        text += [_local_in_words(features, local) for features, local in tests]
    tables = [_coverage(found), _cells(found)]
    return rrm.Result("Identification", _metrics(found), tables=tables, figures=[_overlap(found)], text=text)


def _metrics(found: IdentificationFindings) -> dict[str, float]:
    own: dict[str, float] = {"two_sided": found.two_sided, "effective_dimension": found.dimension}
    for prefix, ranks in (("exact_", found.exact), ("", found.kmeans)):
        own |= {prefix + name: value for name, value in dataclasses.asdict(ranks).items() if name != "in_all"}
    for prefix, local in [("", found.local), *((f"{n}/", each) for n, each in found.also_local.items())]:
        if local:
            own |= {f"{prefix}jacobian_rank": local.rank, f"{prefix}parameters": local.needed}
            own[f"{prefix}unidentified"] = local.needed - local.rank
    metrics = {f"identification/{name}": value for name, value in own.items()}
    active = found.recommended.sum(axis=1)
    for rule, share in (found.recommended[0] / active).items():
        metrics |= {f"coverage/{rule}/active": active[rule], f"coverage/{rule}/left_share": share}
    return metrics | {
        "overlap/mean_active": found.active.mean(),
        "overlap/mean_agreeing": found.agreeing.mean(),
        "overlap/unique_share": (found.agreeing == 1).mean(),
    }


def _global_in_words(found: IdentificationFindings) -> list[str]:
    ranks = found.kmeans
    met = "met, as far as approximate cells can show" if ranks.affine_rank > found.dimension else "not met"
    return [
        f"Rules disagree on {found.two_sided:,} of {len(found.active):,} menus (D1); only those are "
        "informative about the weights.",
        f"The features have {found.dimension} independent dimensions. {ranks.cells_full_rank} k-means cells "
        f"reach full rank and span {ranks.affine_rank} of the {found.dimension + 1} dimensions needed, so "
        f"the paper's global conditions are {met}.",
    ]


def _local_in_words(features: str, local: Local) -> str:
    verdict = "the gate is locally identified"
    if local.rank < local.needed:
        verdict = (
            "the gate is NOT fully identified, and what the choices leave open "
            "is set by the ridge or the starting values"
        )
    lead = f"With the {features} features the Jacobian has rank {local.rank} of {local.needed}: {verdict}."
    return " ".join([lead, *obstacles(local)])


def _coverage(found: IdentificationFindings) -> rrm.Table:
    active = found.recommended.sum(axis=1)
    shares = {f"Recommends {letter(k)}": menus / active for k, menus in found.recommended.items()}
    frame = pd.DataFrame({"Active": active, "Share active": active / len(found.active)} | shares)
    frame["Switches"] = (found.recommended > 0).sum(axis=1) > 1
    keys = (f"coverage/{rule}/active" for rule in active.index)
    frame = published.beside(
        frame.rename_axis("Rule").reset_index(), keys, found.is_paper, "Published active"
    )
    formats = {"*": ".3f", "Published active": ",.0f"}
    return rrm.Table(
        "coverage", "How often each rule applies, and which option it recommends (D2)", frame, formats
    )


def _cells(found: IdentificationFindings) -> rrm.Table:
    rows = [
        (kind, *dataclasses.astuple(ranks), found.dimension + 1, ranks.affine_rank > found.dimension)
        for kind, ranks in (("Exact", found.exact), ("k-means", found.kmeans))
    ]
    columns = ["Cells", "In all", "Large enough", "Full rank", "With fitted odds", "Affine rank"]
    needed = len(found.recommended) - 1
    note = (
        f"A cell needs {needed} restrictions. A rank of {needed} or more counts as full, since sampling "
        f"noise in the choice rates raises most cells to {needed + 1}. With odds from one fitted weight "
        f"vector for each cell, the rank cannot exceed {needed}."
    )
    if found.mirrored:
        note += " These conditions are the affine gate's; a mirrored gate is judged by its Jacobian."
    frame = pd.DataFrame(rows, columns=[*columns, "Needed", "Met"])
    caption = "Conditions G1 and G2 for global identification (D3)"
    return rrm.Table("identification_cells", caption, frame, note=note)


def _overlap(found: IdentificationFindings) -> rrm.Figure:
    counts = np.bincount(found.agreeing, minlength=len(found.recommended) + 1)
    figure, (axes,) = plots.panels(size=(6.4, 3.2))
    axes.bar(np.arange(len(counts)), counts, color=plots.SERIES[0])
    axes.set(xlabel="Active rules that recommend the most chosen option", ylabel="Menus")
    axes.locator_params(integer=True)
    caption = (
        f"On average {found.active.mean():.2f} rules are active, and {found.agreeing.mean():.2f} recommend "
        "the option that most subjects chose."
    )
    return rrm.Figure("overlap", caption, figure)
