"""The errors of models on families that they have not seen."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import keys_for, listed
from rrm_evaluators.studies.coverage import LEVEL
from rrm_evaluators.studies.travel import EVEN_SPLIT, Travels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_TRIALS = 100


@present.register
def travels(found: Travels) -> rrm.Result:
    corpus = found.corpus
    result = rrm.Result(
        "Prediction of studies that the model has not seen", _metrics(found), conclusion=_conclusion(found)
    )
    result.tables = [_means(found), _studies(found)]
    caption = (
        "Each study's error when its whole family is left out of training. Only the best frozen model is "
        "drawn."
    )
    result.figures = [rrm.Figure("transfer", caption, _figure(found))]
    result.text.append(
        f"{listed(found.labels[name] for name in found.refitted)} "
        f"{'were' if len(found.refitted) > 1 else 'was'} fitted {len(corpus.families)} times, each time "
        "without one family, and scored on that family. A study's error is the MSE of its menus' rates, "
        "weighted by their trials. Studies count alike."
    )
    if thin := list(corpus.table.index[~corpus.table["scored"]]):
        result.text.append(
            f"Means leave out {listed(thin)}, where a menu has about one trial, whose rate is all noise."
        )
    if found.designed_on:
        result.text.append(
            f"Rules and settings were chosen on {listed(found.designed_on)}, so errors there are optimistic."
        )
    _add_coverage(result, found)
    result.warnings += [
        f"{name} has no mean, as it cannot predict every study. {why}" for name, why in found.refusals.items()
    ]
    result.warnings += [
        f"{name} counts menus alike, so large studies dominate its fit." for name in found.unweighted
    ]
    if small := list(corpus.table.index[corpus.table["trials"] < _FEW_TRIALS]):
        result.warnings.append(
            f"With under {_FEW_TRIALS} trials, the noise of {listed(small)} counts in every fit as much as a "
            "whole study. dataset.without leaves a study out."
        )
    result.warnings += [f"Some fits of {name} did not converge." for name in found.unconverged]
    return result


def _parts(found: Travels) -> dict[str, pd.Series]:
    """The studies behind each mean, by its place in a metric's name."""
    table = found.corpus.table
    scored, shaped = table["scored"], table["family"].isin(found.designed_on)
    apart = {"designed_on/": scored & shaped, "set_aside/": scored & ~shaped} if found.designed_on else {}
    apart["earlier/"] = scored & table.index.isin(found.earlier)
    return {"": scored} | {part: picked for part, picked in apart.items() if picked.any()}


def _metrics(found: Travels) -> dict[str, float]:
    table, keys = found.corpus.table, keys_for(found.corpus.table.index)
    metrics: dict[str, float] = {"data/studies": len(table), "data/families": len(found.corpus.families)}
    for name, model in keys_for(found.errors.columns).items():
        errors = found.errors[name]
        for part, picked in _parts(found).items():
            metrics[f"transfer/{model}/{part}mean_mse"] = errors[picked].mean(skipna=False)
        metrics |= {f"transfer/{model}/study/{keys[study]}/mse": error for study, error in errors.items()}
    metrics |= {f"noise_floor/{keys[study]}": floor for study, floor in table["floor"].items()}
    return metrics


def _means(found: Travels) -> rrm.Table:
    corpus, errors = found.corpus, found.errors
    words = {"": "Mean MSE", "designed_on/": "Designed on", "set_aside/": "Set aside"}
    words["earlier/"] = f"The earlier {corpus.table['scored'][corpus.table.index.isin(found.earlier)].sum()}"
    floors = errors.assign(**{"Noise floor": corpus.table["floor"]})
    frame = pd.DataFrame(
        {words[part]: floors[picked].mean(skipna=False) for part, picked in _parts(found).items()}
    )
    first = errors.iloc[:, 0]
    leads = {
        name: corpus.lead(errors[name] - first) for name in errors.columns[1:] if errors[name].notna().all()
    }
    frame = frame.join(
        pd.DataFrame.from_dict(leads, orient="index", columns=["Minus the first row", "95% margin"])
    )
    frame = frame.dropna(how="all").rename(index=found.labels).rename_axis("Model").reset_index()
    caption = f"Mean error over {corpus.table['scored'].sum()} studies that the model has not seen"
    note = (
        "'95% margin' is the half-width of a 95% confidence interval, with families of studies as the "
        "units. The noise floor is the error that the true rates would have."
    )
    return rrm.Table("transfer", caption, frame, {"*": ".4f"}, note, headline=True)


def _studies(found: Travels) -> rrm.Table:
    table = found.corpus.table
    frame = table[["family", "menus", "trials", "subjects", "floor"]].rename(columns={"floor": "noise floor"})
    frame = frame.rename(columns=str.capitalize).join(found.errors.rename(columns=found.labels))
    frame = frame.assign(**{"In the mean": table["scored"]}).rename_axis("Study").reset_index()
    formats = {"*": ".4f"} | dict.fromkeys(("Menus", "Trials", "Subjects"), ",.0f")
    return rrm.Table("transfer_by_study", "Each study's error", frame, formats)


def _conclusion(found: Travels) -> str:
    corpus, errors = found.corpus, found.errors
    first, scored = errors.columns[0], errors[corpus.table["scored"]]
    words = (
        f"On {len(scored)} studies that it had not seen, {found.labels[first]} has a mean MSE of "
        f"{corpus.mean(errors[first]):.4f}, where an even split has {corpus.mean(errors[EVEN_SPLIT]):.4f}."
    )
    rivals = scored.drop(columns=[first, EVEN_SPLIT]).dropna(axis=1)
    if not rivals.empty:
        rival = rivals.mean().idxmin()
        lead, margin = corpus.lead(errors[rival] - errors[first])
        verdict = "a difference that is not significant across these families"
        if abs(lead) > margin:
            verdict = f"which is clearly {'worse' if lead > 0 else 'better'}"
        words += f" Its best rival, {found.labels[rival]}, has {corpus.mean(errors[rival]):.4f}, {verdict}."
        if (apart := _parts(found).get("set_aside/")) is not None:
            own, other = errors.loc[apart, [first, rival]].mean()
            words += f" On the {apart.sum()} studies set aside, the two have {own:.4f} and {other:.4f}."
    if worse := list(scored.index[scored[first] > scored[EVEN_SPLIT]]):
        words += f" {found.labels[first]} is worse than an even split on {listed(worse)}."
    return words


def _add_coverage(result: rrm.Result, found: Travels) -> None:
    if found.coverage is None or (table := found.coverage.dropna()).empty:
        return
    name, means = found.errors.columns[0], table.mean()
    root = f"transfer/{keys_for(found.errors.columns)[name]}"
    names = {"covered": "coverage", "with_noise": "coverage_with_noise", "width": "width"}
    for part, picked in _parts(found).items():
        own = found.coverage[picked].mean()
        result.metrics |= {f"{root}/{part}{key}": own[column] for column, key in names.items()}
    result.text.append(
        f"Its {LEVEL:.0%} intervals for a new study are {means['width']:.2f} wide and hold "
        f"{means['covered']:.1%} of the rates seen in the families left out, or {means['with_noise']:.1%} "
        f"when those rates' sampling error is allowed for. That share is lowest, at "
        f"{table['with_noise'].min():.0%}, in {table['with_noise'].idxmin()}."
    )
    if means["with_noise"] < LEVEL - 0.05:
        result.warnings.append(
            f"The intervals hold only {means['with_noise']:.0%} of a new family's rates, so they are too "
            "narrow."
        )
    headings = ["Covered", "With sampling error", "Width", "Unfamiliar menus"]
    frame = table.set_axis(headings, axis=1).rename_axis("Study").reset_index()
    note = "Shares are of a study's trials. A menu is unfamiliar if no study in training had one of its kind."
    caption = f"{LEVEL:.0%} intervals on the families left out"
    result.tables.append(rrm.Table("transfer_coverage", caption, frame, {"*": ".1%", "Width": ".2f"}, note))


def _figure(found: Travels) -> "Figure":
    table = found.corpus.table.query("scored").sort_values("family", kind="stable")
    errors = found.errors.loc[table.index]
    frozen = errors.drop(columns=[*found.refitted, EVEN_SPLIT]).mean().nsmallest(1).index
    figure, (axes,) = plots.panels(size=(6.8, 1.6 + 0.25 * len(table)))
    rows = np.arange(len(table))
    for index, name in enumerate([*found.refitted, *frozen]):
        label = plots.literal(found.labels[name])
        axes.plot(
            errors[name],
            rows,
            linestyle="",
            markersize=5,
            zorder=9 - index / 9,
            label=label,
            **plots.series_style(index),
        )
    axes.plot(errors[EVEN_SPLIT], rows, "x", color="0.45", markersize=5, label="Even split")
    axes.plot(table["floor"], rows, "|", color="black", markersize=9, label="Noise floor")
    axes.set_yticks(rows, [plots.literal(name) for name in table.index])
    axes.set(xlabel="Mean squared error", ylim=(len(table) - 0.4, -0.6), xlim=(0, None))
    figure.legend(loc="outside upper right", ncols=3, frameon=False, fontsize=9)
    return figure
