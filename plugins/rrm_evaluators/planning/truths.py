"""The plausible truths that a study is planned for."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import rrm
from rrm_evaluators.shared.analysis import Analysis, Findings
from rrm_evaluators.shared.wording import GUESSING

_DRAWS_OF_A_PILOT = 24
_USUAL_SPREAD = 0.5  # The dataset of simulated people has the same default.


@dataclasses.dataclass(frozen=True)
class Truths:
    """Populations, and the `source` of each: a public study, or "pilot" or "given".

    `borrowed` are the rules that the sources say nothing of, and `dropped` theirs that the library lacks.
    """

    populations: tuple[rrm.Population, ...]
    sources: tuple[str, ...]
    borrowed: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.populations)

    def __getitem__(self, some: slice) -> "Truths":
        return dataclasses.replace(self, populations=self.populations[some], sources=self.sources[some])


@dataclasses.dataclass(frozen=True, kw_only=True)
class Planning(Analysis[Findings]):
    """An analysis of a study that has not been run.

    The truths are the public studies' fits, unless one of these is given: the fit of a pilot in `model_path`;
    `weights` by rule, whose logarithms have an SD of `spread` between subjects; or `populations`.
    """

    model_path: str | None = None
    weights: dict[str, float] = dataclasses.field(default_factory=dict)
    spread: float | None = None
    populations: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        given = [key for key in ("model_path", "weights", "populations") if getattr(self, key)]
        self.require(
            len(given) < 2, given[-1] if given else "weights", f"left out beside {''.join(given[:1])}"
        )
        self.require(
            self.spread is None or bool(self.weights), "spread", "left out where no weights are given"
        )
        valid = all(isinstance(each, rrm.Population) for each in self.populations)
        self.require(valid, "populations", "a list of rrm.Population")

    def _truths(self, model: rrm.RandomRuleModel, options: int, seed: int) -> Truths:
        rules = [rule for rule in model.library(options) if not rule.positional]
        if self.weights:
            spread = _USUAL_SPREAD if self.spread is None else self.spread
            return _given([rrm.Population(self.weights, rule_sd=spread, guessing_sd=spread)], rules)
        if self.populations:
            return _given(self.populations, rules)
        if self.model_path:
            fit = rrm.load_model(self.model_path)
            drawn = [rrm.Population.from_fit(fit, seed + draw) for draw in range(_DRAWS_OF_A_PILOT)]
            return _for_library(drawn, ["pilot"] * len(drawn), rules, seed)
        records = json.loads(Path(__file__).with_name("truths.json").read_text("utf-8"))
        sources = [record.pop("study") for record in records]
        return _for_library([rrm.Population(**record) for record in records], sources, rules, seed)


def lab_model(study: rrm.Study, also: Sequence[str] = ()) -> rrm.RandomRuleModel:
    """The model that will analyse the study, with any of the rules named in `also` that it lacks."""
    model = study.rule_model
    if not model.is_sampled or not model.people:
        raise rrm.ConfigError(
            f"A study is planned for a sampled model with people=True, which '{model.name}' is not. Put "
            "rule_gating_lab first among the models."
        )
    known = {GUESSING, *(rule.name for rule in model.library(study.data.menus.options))}
    added = [rrm.component("rule", name) for name in also if name not in known]
    for rule in model.library(study.data.menus.options):
        if rule.positional and rule.name in also:
            raise rrm.ConfigError(f"{rule.name} is a guess of one position. Write {GUESSING} in its place.")
    return dataclasses.replace(model, rules=(*added, *model.specification.rules))


def _by_name(population: rrm.Population) -> dict[str, float]:
    return {key if isinstance(key, str) else key.name: weight for key, weight in population.weights.items()}


def _given(populations: Sequence[rrm.Population], rules: list[rrm.Rule]) -> Truths:
    by_name, found = {rule.name: rule for rule in rules}, []
    for population in populations:
        weights = _by_name(population)
        for name in weights.keys() - by_name.keys() - {GUESSING}:
            raise rrm.ConfigError(
                f"The weights name '{name}', which is not among the rules of the analysis: "
                f"{', '.join([*by_name, GUESSING])}. To add a rule, write 'rules=[lab,{name}]'."
            )
        own: dict[str | rrm.Rule, float] = {by_name.get(name, name): weights[name] for name in weights}
        found.append(dataclasses.replace(population, weights=own))
    return Truths(tuple(found), ("given",) * len(found))


def _for_library(
    populations: list[rrm.Population], sources: list[str], rules: list[rrm.Rule], seed: int
) -> Truths:
    """A rule that a fit did not have gets the weight and slope of one of its rules, picked at random."""
    random, found = np.random.default_rng(seed), []
    known = [name for name in _by_name(populations[0]) if name != GUESSING]
    for population in populations:
        like = {rule: rule.name if rule.name in known else str(random.choice(known)) for rule in rules}
        fitted = _by_name(population)
        weights: dict[str | rrm.Rule, float] = {rule: fitted[name] for rule, name in like.items()}
        slopes = {rule.name: population.slopes.get(name, 0.0) for rule, name in like.items()}
        weights[GUESSING] = fitted[GUESSING]
        found.append(dataclasses.replace(population, weights=weights, slopes=slopes))
    names = [rule.name for rule in rules]
    borrowed, dropped = (tuple(x for x in a if x not in b) for a, b in ((names, known), (known, names)))
    return Truths(tuple(found), tuple(sources), borrowed, dropped)
