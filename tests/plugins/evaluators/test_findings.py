"""Every built-in evaluator computes a typed record, from which its section is made."""

import dataclasses
import typing

import matplotlib.figure
import pytest

import rrm
import rrm_evaluators
from rrm_evaluators.shared.analysis import Analysis, present


def types_within(hint, seen):
    """The hint's own parts, and those of the fields of our records among them."""
    if hint in seen:
        return seen
    seen.append(hint)
    ours = dataclasses.is_dataclass(hint) and hint.__module__.startswith("rrm_evaluators")
    parts = typing.get_type_hints(hint).values() if ours else typing.get_args(hint)
    for part in () if hint == rrm.Array else parts:
        types_within(part, seen)
    return seen


@pytest.mark.parametrize("evaluator", rrm_evaluators.rrm_evaluators(), ids=lambda each: each.name)
def test_an_evaluator_has_typed_findings(evaluator):
    assert type(evaluator).evaluate is Analysis.evaluate
    returned = typing.get_type_hints(evaluator.compute)["return"]
    for record in typing.get_args(returned) or [returned]:
        assert record.__dataclass_params__.frozen
        assert ".report." in present.dispatch(record).__module__
    for banned in (typing.Any, rrm.Study, rrm.Result, rrm.Table, rrm.Figure, matplotlib.figure.Figure):
        assert banned not in types_within(returned, [])


def test_a_result_carries_the_findings_that_it_was_made_from(study):
    result = study.evaluate("cv")
    assert result.findings.errors["rule_gating"].mse.tolist() == result.series["cv/rule_gating/mse"]
    assert present(result.findings).metrics["cv/rule_gating/mse"] == result.metrics["cv/rule_gating/mse"]
