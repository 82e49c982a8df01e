"""The contract of each kind of component, as checks for a plugin's own tests.

Each takes a component or its name, and raises `AssertionError` saying what is wrong.
"""

import contextlib
import copy
import dataclasses
import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

import rrm
from rrm._engine.requests import task_of
from rrm._plugins.registry import resolve
from rrm._report.files import run_files
from rrm._rule_model.files import model_json
from rrm._rule_model.margins import margin_matrix
from rrm._rule_model.model import from_fit, record_of
from rrm._rule_model.verdicts import verdict_matrix
from rrm._rule_model.views import gate_features

__all__ = [
    "check_dataset",
    "check_evaluator",
    "check_feature_set",
    "check_gate",
    "check_rule",
    "sample_menus",
]

_LOTTERIES: list[dict[float, float]] = [
    {5: 1.0},
    {0: 1.0},
    {-3: 1.0},
    {0: 0.5, 10: 0.5},
    {-10: 0.5, 10: 0.5},
    {-40: 0.1, -1: 0.9},
    {0.1 + 0.2: 0.7, 0.5: 0.3},
    {-25: 0.2, 5: 0.2, 8: 0.35, 120: 0.25},
    {float(payoff): 1 / 12 for payoff in range(-3, 9)},
]


def sample_menus(options: int = 2, attributes: Sequence[str] = ()) -> rrm.Menus:
    """Menus on which mistakes tend to show: sure things, ties, losses, decimals and long lotteries.

    Parameters
    ----------
    options : int
        The number of positions. Beyond two, some are left empty.
    attributes : list of str
        If any are named, the options have these attributes and are not lotteries.

    Returns
    -------
    Menus
        Always the same ones.

    Examples
    --------
    >>> from rrm import testing
    >>> testing.sample_menus(3)
    <Menus: 81 menus of up to 3 options>
    """
    if attributes:
        # Few values, so that ties are common.
        values = np.random.default_rng(0).choice([0, 0.5, 1, 2, 30], (len(attributes), 60, options))
        available = np.ones((60, options), bool)
        available[::3, 2:] = False
        return rrm.Menus.from_attributes(dict(zip(attributes, values, strict=True)), available)
    pairs = list(itertools.product(_LOTTERIES, repeat=2))
    if options == 2:
        return rrm.Menus.from_lotteries(pairs)
    spare = itertools.cycle([*_LOTTERIES, None, None])
    menus = [[first, second, *(next(spare) for _ in range(options - 2))] for first, second in pairs]
    return rrm.Menus.from_lotteries(menu[k % options :] + menu[: k % options] for k, menu in enumerate(menus))


def check_rule(rule: str | rrm.Rule, menus: rrm.Menus | None = None) -> None:
    """Check that a rule's verdicts and margins are valid, repeat, and depend on no other menu.

    Parameters
    ----------
    rule : str or Rule
        A rule or its name.
    menus : Menus, optional
        By default `sample_menus` of two and of three options. A rule on attributes needs menus that have
        them.

    Raises
    ------
    AssertionError
        Saying what is wrong.

    Examples
    --------
    >>> from rrm import testing
    >>> testing.check_rule("MMn")
    >>> cheapest = rrm.rule("Cheapest")(lambda left, right: right["cost"] - left["cost"])
    >>> testing.check_rule(cheapest, testing.sample_menus(attributes=["cost"]))
    """
    with _as_assertion():
        checked: rrm.Rule = resolve("rule", rule)

        def margins(some: rrm.Menus) -> rrm.Array:
            return margin_matrix(some, [checked], verdict_matrix(some, [checked], True), False)

        for each in _menus(menus):
            _check_row_by_row(
                f"Rule '{checked.name}'", lambda some: rrm.verdicts(some, checked).to_numpy(), each
            )
            _check_row_by_row(f"The margin of '{checked.name}'", margins, each)
        if menus is None and isinstance(checked, rrm.PairwiseRule):
            twins = rrm.Menus.from_lotteries([sure, sure] for sure in _LOTTERIES if len(sure) == 1)
            decided = rrm.verdicts(twins, checked)[checked.name] >= 0
            _expect(not decided.any(), f"Rule '{checked.name}' must abstain between equal sure amounts.")


def check_feature_set(features: str | rrm.FeatureSet, menus: rrm.Menus | None = None) -> None:
    """Check that features are finite, repeat, depend on no other menu, and leave the menus alone.

    Parameters
    ----------
    features : str or FeatureSet
        A feature set or its name.
    menus : Menus, optional
        By default `sample_menus` of two and of three options.

    Raises
    ------
    AssertionError
        Saying what is wrong.

    Examples
    --------
    >>> from rrm import testing
    >>> testing.check_feature_set("attributes", testing.sample_menus(attributes=["cost"]))
    """
    with _as_assertion():
        checked: rrm.FeatureSet = resolve("feature set", features)
        for each in _menus(menus):
            _check_row_by_row(
                f"Feature set '{checked.name}'",
                lambda some: gate_features(some, checked, {}, True).values,
                each,
            )


def check_gate(gate: str | rrm.Gate) -> None:
    """Check that a gate learns, repeats under one seed, treats each menu by itself, and can be saved.

    Parameters
    ----------
    gate : str or Gate
        A gate or its name.

    Raises
    ------
    AssertionError
        Saying what is wrong.

    Examples
    --------
    >>> from rrm import testing
    >>> testing.check_gate("constant")
    """
    with _as_assertion():
        checked: rrm.Gate = resolve("gate", gate)
        what = f"Gate '{checked.name}'"
        model = rrm.RandomRuleModel(
            gate=checked, optimizer="adam", objective="mse", ridge=0.0, steps=60
        ).resolved()
        for options in (2, 3):
            data, menus = _simulated(options), sample_menus(options)
            fit, again = (_fit_afresh(model, data) for _ in range(2))
            chances = fit.predict(menus)
            _expect(np.array_equal(chances, again.predict(menus)), f"{what} gives two fits for one seed.")
            valid = np.allclose(chances.sum(axis=1), 1) and not chances[~menus.available].any()
            _expect(valid, f"{what} does not give probabilities on the options on offer.")
            _check_row_by_row(what, fit.predict, menus)
            start = _fit_afresh(dataclasses.replace(model, steps=1), data)
            _expect(
                record_of(fit).training.mse < record_of(start).training.mse,
                f"{what} does not learn: 60 steps are no better than 1.",
            )
            model_json(record_of(fit))
            if checked.mirrored and not checked.position_bias:
                order = np.roll(np.arange(options), 1)
                _expect(
                    np.allclose(fit.predict(menus.reordered(order)), chances[:, order]),
                    f"{what} favours a position.",
                )


def check_dataset(dataset: str | rrm.Dataset, **settings: object) -> None:
    """Check that a data set gives valid, named data that is the same each time.

    Parameters
    ----------
    dataset : str or Dataset
        A data set or its name.
    **settings
        As for `load_dataset`.

    Raises
    ------
    AssertionError
        Saying what is wrong.

    Examples
    --------
    >>> from rrm import testing
    >>> testing.check_dataset("synthetic", menus=40)
    """
    with _as_assertion():
        first, second = (rrm.load_dataset(dataset, **settings) for _ in range(2))
        what = f"Dataset '{resolve('dataset', dataset).name}'"
        _expect(first.name != "data", f"{what} must give its ChoiceData a name.")
        _expect(
            _same(_contents(first), _contents(second)), f"{what} gives other data when loaded again. Seed it."
        )
        if first.has_choices:
            rrm.ChoiceData.from_rates(first.menus, first.rates, first.counts)


def check_evaluator(
    evaluator: str | rrm.Evaluator,
    data: rrm.ChoiceData | None = None,
    models: Sequence[str | rrm.Model] | None = None,
) -> None:
    """Check that a result repeats and can be reported, with no printing, no files and no change to the data.

    Parameters
    ----------
    evaluator : str or Evaluator
        An evaluator or its name.
    data : ChoiceData, optional
        By default simulated menus of two options.
    models : list of str or Model, optional
        By default the paper's model, with few steps.

    Raises
    ------
    AssertionError
        Saying what is wrong.

    Examples
    --------
    >>> from rrm import testing
    >>> class Size(rrm.Evaluator):
    ...     def evaluate(self, study):
    ...         return rrm.Result("Size", metrics={"size/menus": len(study.data)})
    >>> testing.check_evaluator(Size(name="size"))
    """
    with _as_assertion():
        checked: rrm.Evaluator = resolve("evaluator", evaluator)
        what, data = f"Evaluator '{checked.name}'", data or _simulated(2)
        models = models or [rrm.component("model", "rule_gating", steps=100)]
        protocol = rrm.Protocol(splits=2, learning_rates=0.03, bootstrap=3)
        studies = [rrm.Study(data, models, protocol, workers=1) for _ in range(2)]
        before, files, printed = copy.deepcopy(_contents(data)), set(Path().iterdir()), io.StringIO()
        with contextlib.redirect_stdout(printed):
            results = [study.evaluate(checked) for study in studies]
        _expect(not printed.getvalue(), f"{what} prints. Put the text in its Result instead.")
        _expect(set(Path().iterdir()) == files, f"{what} writes files. Return tables and figures instead.")
        _expect(_same(before, _contents(studies[0].data)), f"{what} changes the data.")
        _expect(
            results[0].metrics == results[1].metrics,
            f"{what} gives other metrics when run again. Use study.seed_for.",
        )
        run_files(studies[0], "check", None)


def _menus(given: rrm.Menus | None) -> list[rrm.Menus]:
    return [sample_menus(2), sample_menus(3)] if given is None else [given]


def _check_row_by_row(what: str, compute: Callable[[rrm.Menus], rrm.Array], menus: rrm.Menus) -> None:
    before, whole = copy.deepcopy(_contents(rrm.ChoiceData.without_choices(menus))), compute(menus)
    _expect(_same(before, _contents(rrm.ChoiceData.without_choices(menus))), f"{what} changes the menus.")
    order = np.random.default_rng(0).permutation(len(menus))
    some = order[:200]
    for rows, found, when in (
        (np.arange(len(menus)), compute(menus), "asked again"),
        (order, compute(menus[order]), "the menus come in another order"),
        (some, np.concatenate([compute(menus[row]) for row in some]), "it comes alone"),
    ):
        differs = ~np.isclose(found, whole[rows], rtol=1e-9, atol=1e-9).reshape(len(rows), -1).all(axis=1)
        _expect(
            not differs.any(),
            f"{what} gives another answer for {menus.describe(rows[differs.argmax()])} when {when}.",
        )


def _simulated(options: int) -> rrm.ChoiceData:
    return rrm.load_dataset("synthetic", menus=300, options=options)


def _fit_afresh(model: rrm.RandomRuleModel, data: rrm.ChoiceData) -> rrm.FittedRuleModel:
    """Past the stored fits, which would hide a gate that does not repeat."""
    model = model.adapt(data)
    inputs, task = model.encode(data.menus), task_of(rrm.FitRequest(model, data))
    try:
        parameters = model.train(inputs, task)
    except (RuntimeError, IndexError, TypeError, ValueError) as error:
        raise AssertionError(f"Gate '{model.specification.gate.name}' cannot be trained: {error}") from error
    mse = rrm.squared_errors(model.forward(parameters, inputs, task.rows), data.rates).mean()
    return from_fit(rrm.Fit(model, parameters, np.empty(0), float(mse)), data)


def _contents(data: rrm.ChoiceData) -> list[rrm.Array]:
    menus = data.menus
    arrays = [*menus.to_outcomes(), menus.available, *menus.attributes.values(), *menus.covariates.values()]
    return [*arrays, data.counts, *([data.rates] if data.has_choices else [])]


def _same(first: list[rrm.Array], second: list[rrm.Array]) -> bool:
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def _expect(condition: object, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


@contextlib.contextmanager
def _as_assertion() -> Iterator[None]:
    try:
        yield
    except rrm.RRMError as error:
        problem = str(error)
        if "(they have: none)" in problem:
            problem += ' For options with attributes, pass menus=testing.sample_menus(attributes=["NAME"]).'
        raise AssertionError(problem) from error
