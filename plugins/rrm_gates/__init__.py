"""Gates, the features that they look at, and the rule models built from them."""

from dataclasses import replace
from pathlib import Path

import rrm
from rrm_gates import context, extended, features, gates


@rrm.hookimpl
def rrm_gates() -> list[rrm.Gate]:
    return [
        gates.Affine(),
        gates.Mirror(),
        gates.Impartial(),
        gates.Constant(),
        gates.Spline(),
        gates.Neural(),
    ]


@rrm.hookimpl
def rrm_feature_sets() -> list[rrm.FeatureSet]:
    return [
        features.Summary(),
        features.Raw(),
        extended.Extended(),
        context.Context(),
        features.Levels(),
        features.Difficulty(),
        features.Attributes(),
        features.Nothing(),
    ]


@rrm.hookimpl
def rrm_models() -> list[rrm.Model]:
    # Penalties and sizes were chosen on four fifths of choices13k, after a trial that saw all of it.
    paper = rrm.RandomRuleModel(label="Rule gating", optimizer="adam", objective="mse", ridge=0.0)
    mirror = replace(paper, gate="mirror", optimizer="levenberg_marquardt", ridge=3e-6)
    wide = replace(mirror, rules="extended", features="extended", ridge=2e-5)
    spline = replace(wide, gate="spline", optimizer="adam", learning_rate=0.01, ridge=3e-5)
    neural = replace(wide, gate="neural", optimizer="adam", learning_rate=0.01, steps=2000, ridge=3e-5)
    impartial = replace(wide, gate="impartial", rules=("extended", "literature"), ridge=4e-5)
    lab = rrm.RandomRuleModel(
        rules="lab",
        gate=gates.Impartial(tame=False),
        features="context",
        optimizer="hmc",
        unit_free=True,
        people=True,
    )
    # Chosen on four families of studies, with the other six set aside.
    pooled = replace(impartial, rules="pooled", features="none", objective="likelihood", ridge=2e-4)
    pooled = replace(pooled, unit_free=True, margins=True, studies=True)
    return [
        replace(paper, summary="The paper's model, for thousands of menus or to replicate its results."),
        replace(
            lab,
            name="rule_gating_lab",
            label="Rule model",
            summary="For one study of your own: Bayesian, with weights for the population and each subject.",
        ),
        replace(
            pooled,
            name="pooled_2",
            label="Pooled rule model 2",
            rules="pooled_2",
            summary="For many studies at once, and to predict new menus with intervals.",
        ),
        _variant(
            pooled,
            "pooled",
            "Pooled rule model",
            "The first pooled model, with fewer rules. Prefer pooled_2.",
        ),
        _variant(
            mirror,
            "rule_gating_mirror",
            "Mirror gate",
            "The paper's rules, with no effect of the options' order.",
        ),
        _variant(
            wide, "rule_gating_extended", "Extended", "More rules and features, to predict choices13k well."
        ),
        _variant(
            replace(wide, rules="attention"),
            "rule_gating_attention",
            "Extended, attention only",
            "A control with no rules but guessing: what the gate predicts by itself.",
        ),
        _variant(
            impartial,
            "rule_gating_impartial",
            "Impartial gate",
            "The gate cannot favour an option, so only the rules explain choices.",
        ),
        _variant(
            spline, "rule_gating_spline", "Extended, spline gate", "To test whether features act nonlinearly."
        ),
        _variant(neural, "rule_gating_neural", "Extended, neural gate", "To test whether features interact."),
    ]


def _variant(model: rrm.RandomRuleModel, name: str, label: str, summary: str) -> rrm.RandomRuleModel:
    """A model that few users need, which `rrm list` shows only on request."""
    return replace(model, name=name, label=label, summary=summary, listed=False)


@rrm.hookimpl
def rrm_model_files() -> list[Path]:
    return sorted((Path(__file__).parent / "fitted").glob("*.json"))
