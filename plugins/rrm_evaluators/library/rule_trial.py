"""Does a rule earn its place in the library?"""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.jacobian import local_identification
from rrm_evaluators.shared.scrambling import complexity_strata, shuffled
from rrm_evaluators.shared.summaries import listed, model_verdicts, over_splits
from rrm_evaluators.transfer.portability import scores


@dataclasses.dataclass(frozen=True, kw_only=True)
class RuleTrial(rrm.Evaluator):
    """The library with and without one rule, and with a shuffled copy of it. `target` is for the transfer."""

    name: str = "rule_trial"
    rule: Any = None
    target: Any = "cpc18"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        if self.rule is None:
            raise rrm.ConfigError("Say which rule to try with rule=NAME. `python -m rrm list` shows them.")
        model, menus = study.rule_model, study.data.menus
        in_library = [rule for rule in model.rules if rule.name == self.rule]
        rule: rrm.Rule = in_library[0] if in_library else rrm.component("rule", self.rule)
        name, others = rule.name, [each for each in model.rules if each.name != rule.name]
        result = rrm.Result(
            f"Trial of the rule {name}", text=[f"{name}: {rule.description}"] * bool(rule.description)
        )
        twins = _agreement(result, model_verdicts(study, model, [*others, rule]), name)
        if not result.metrics[f"coverage/{name}/active"]:
            result.metrics |= {f"ablation/{name}/delta_mse": 0.0, f"responsibility/{name}/weight": 0.0}
            result.conclusion = f"{name} does not earn its place: it abstains on every menu."
            return result

        base = study.select(model.configured(rules=others))
        assert isinstance(base, rrm.RandomRuleModel)
        extended, strata = base.configured(rules=[*others, rule]), complexity_strata(menus, 10)
        placebos = [
            base.configured(rules=[*others, shuffled(rule, strata, study.seed_for("shuffled", k))])
            for k in range(len(study.splits))
        ]
        without, with_rule, with_placebo = study.on_splits([base, extended, placebos], f"trial of {name}")
        gain, margin = _gains(result, study, name, without, with_rule, with_placebo)
        before, after = study.fit_rule_model(base), study.fit_rule_model(extended)
        result.fitted = after
        _weights(result, name, before, after)
        identified = _identification(result, menus, before, after)
        transfer = self._transfer(result, study, name, before, after)

        chance = result.metrics[f"ablation/{name}/shuffled_delta_mse"]
        evidence = (
            f"held-out MSE {'falls' if gain > 0 else 'rises'} by {abs(gain):.5f} ± "
            f"{margin:.5f} (a shuffled copy gains {chance:+.5f})"
        )
        if twins:
            verdict = (
                f"does not earn its place: it always agrees with {listed(twins)}, "
                "so any gain is only a more flexible gate"
            )
        elif np.isnan(margin):
            verdict = "cannot be judged on one split"
        elif gain > margin and gain - chance > margin:
            verdict = (
                "earns its place: "
                f"{evidence}{'' if identified else ', though it is not fully identified'}{transfer}"
            )
        else:
            verdict = f"does not earn its place: {evidence}, which is no clear gain{transfer}"
        result.conclusion = f"{name} {verdict}."
        return result

    def _transfer(
        self,
        result: rrm.Result,
        study: rrm.Study,
        name: str,
        before: rrm.FittedRuleModel,
        after: rrm.FittedRuleModel,
    ) -> str:
        if self.target is None:
            return ""
        try:
            target = study.load("choices13k" if self.target == study.data.name == "cpc18" else self.target)
            without, with_rule = (scores(fit.predict(target), target)["mse"] for fit in (before, after))
        except rrm.DataError as error:
            result.warnings.append(f"The transfer was skipped. {error}")
            return ""
        result.metrics |= {
            f"transfer/{name}/mse": with_rule,
            f"transfer/{name}/delta_mse": without - with_rule,
        }
        result.text.append(
            f"Frozen and scored on {target!r}, the MSE goes from {without:.5f} to {with_rule:.5f}."
        )
        return (
            f", and on {target.name} the error {'falls' if with_rule < without else 'rises'} "
            f"by {abs(without - with_rule):.5f}"
        )


def _agreement(result: rrm.Result, verdicts: pd.DataFrame, name: str) -> list[str]:
    """Returns the rules that are the same as this one on every menu."""
    own, others = verdicts[name], verdicts.drop(columns=name)
    both = (others >= 0).mul(own >= 0, axis=0)
    agree = (others.eq(own, axis=0) & both).sum() / both.sum()
    result.metrics[f"coverage/{name}/active"] = int((own >= 0).sum())
    result.metrics |= {f"agreement/{name}/{other}": share for other, share in agree.items()}
    result.text.append(f"It speaks on {(own >= 0).sum():,} of {len(own):,} menus ({(own >= 0).mean():.0%}).")
    frame = pd.DataFrame({"Both speak": both.sum(), "Agree": agree}).rename_axis("Rule").reset_index()
    caption = f"How often each rule agrees with {name} where both speak"
    result.tables.append(
        rrm.Table(
            "agreement", caption, frame.sort_values("Agree", ascending=False), {"Agree": ".1%"}, headline=True
        )
    )
    return list(others.columns[others.eq(own, axis=0).all()])


def _gains(
    result: rrm.Result,
    study: rrm.Study,
    name: str,
    without: rrm.CrossValidation,
    *variants: rrm.CrossValidation,
) -> tuple[float, float]:
    """Returns the rule's gain and its 95% margin."""
    from scipy.stats import t

    # Nadeau and Bengio's (2003) correction: splits share rows, so their plain SE is too small.
    split, count = study.splits[0], len(study.splits)
    widening = (1 / count + len(split.test) / len(split.train)) ** 0.5 * t.ppf(0.975, count - 1)
    rows = [(f"Without {name}", without.mse.mean(), np.nan, np.nan)]
    for scored, words, key in zip(
        variants, (f"With {name}", "With a shuffled copy"), ("", "shuffled_"), strict=True
    ):
        gain = over_splits(without.mse - scored.mse)
        figures = {"delta_mse": gain["mean"], "delta_se": gain["se"], "margin": widening * gain["sd"]}
        result.metrics |= {f"ablation/{name}/{key}{part}": value for part, value in figures.items()}
        result.series[f"ablation/{name}/{key}delta_mse"] = (without.mse - scored.mse).tolist()
        rows.append((words, scored.mse.mean(), gain["mean"], figures["margin"]))
    frame = pd.DataFrame(rows, columns=["Library", "Test MSE", "Gain", "95% margin"])
    note = "The margin allows for the overlap between splits (Nadeau and Bengio's correction)."
    result.tables.append(
        rrm.Table("rule_trial", "Held-out error on the same splits", frame, {"*": ".5f"}, note, headline=True)
    )
    return rows[1][2], rows[1][3]


def _weights(result: rrm.Result, name: str, before: rrm.FittedRuleModel, after: rrm.FittedRuleModel) -> None:
    frame = pd.DataFrame({"Without": before.weights()["weight"], "With": after.weights()["weight"]}).fillna(
        0.0
    )
    frame = frame.assign(Change=frame["With"] - frame["Without"]).sort_values("Change")
    result.metrics |= {f"responsibility/{rule}/weight": weight for rule, weight in frame["With"].items()}
    losers = listed(
        f"{rule} ({change:+.3f})" for rule, change in frame["Change"].head(3).items() if change < 0
    )
    result.text.append(
        f"It takes a responsibility weight of {frame['With'][name]:.3f}, mostly from {losers}."
    )
    result.tables.append(
        rrm.Table(
            "weight_changes", "Responsibility weights", frame.rename_axis("Rule").reset_index(), {"*": ".3f"}
        )
    )
    figure = plots.dot_plot(
        list(frame.index), [frame["Change"]] * 3, "Change in responsibility weight", rules=True
    )
    result.figures.append(rrm.Figure("weight_changes", f"Which rules lose weight to {name}.", figure))


def _identification(
    result: rrm.Result, menus: rrm.Menus, before: rrm.FittedRuleModel, after: rrm.FittedRuleModel
) -> bool:
    """Returns whether the rule leaves identification no worse."""
    if not isinstance(after.model.gate, rrm.LinearGate):
        return True
    old, new = local_identification(before, menus), local_identification(after, menus)
    result.metrics |= {"identification/jacobian_rank": new.rank, "identification/parameters": new.needed}
    state = "stays identified" if new.rank == new.needed else "is not fully identified"
    news = " ".join(finding for finding in new.findings if finding not in old.findings)
    result.text.append(
        (
            f"The library {state}: the Jacobian has rank {new.rank} of {new.needed}, "
            f"against {old.rank} of {old.needed} before. {news}"
        ).strip()
    )
    return new.needed - new.rank <= old.needed - old.rank
