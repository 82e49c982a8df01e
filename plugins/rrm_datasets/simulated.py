"""Simulated people as a dataset, to rehearse an analysis on a truth that is known."""

import dataclasses
from typing import Any

import rrm
from rrm_datasets.candidates import Candidates

_USUAL_WEIGHTS = {"Mean": 0.45, "MMn": 0.3, "Guessing": 0.25}
_USUAL_MENUS, _USUAL_SPREAD = 60, 0.5


@dataclasses.dataclass(frozen=True, kw_only=True)
class Simulated(rrm.Dataset):
    """Simulated subjects who mix rules with known weights, on generated menus or those of a file.

    They follow `weights`, by default Mean 0.45, MMn 0.3 and Guessing 0.25, whose logarithms have an SD of
    `spread` (0.5) between subjects; or else the fit in `model_path`. The menus are those in `path`, or
    random `menus` (60). With a `difference` such as {Guessing: 0.15}, the column "group" is "control" or
    "treated", and those weights are that much higher among the treated. `within` puts every subject in both.
    Each menu comes `repeats` times, and a repeat copies the first answer with the probability `copied`.
    """

    name: str = "simulated"
    weights: dict[str, float] = dataclasses.field(default_factory=dict)
    spread: float | None = None
    model_path: str | None = None
    path: Any = None
    menus: int | None = None
    subjects: int = 40
    difference: dict[str, float] = dataclasses.field(default_factory=dict)
    within: bool = False
    repeats: int = 1
    copied: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        self.require(self.menus is None or self.menus > 0, "menus", "positive")
        self.require(self.menus is None or self.path is None, "menus", "left out where path gives the menus")
        self.require(self.spread is None or self.spread >= 0, "spread", "0 or more")
        written = bool(self.weights) or self.spread is not None
        self.require(not (self.model_path and written), "model_path", "left out beside weights or spread")
        self.require(bool(self.difference) or not self.within, "within", "false without a difference")
        self.require(self.seed >= 0, "seed", "0 or more")

    def load(self) -> rrm.ChoiceData:
        generated = Candidates(count=self.menus or _USUAL_MENUS, seed=self.seed)
        source = (generated if self.path is None else Candidates(path=self.path)).load()
        spread = _USUAL_SPREAD if self.spread is None else self.spread
        population = rrm.Population(self.weights or _USUAL_WEIGHTS, rule_sd=spread, guessing_sd=spread)
        data = rrm.simulate_people(
            rrm.load_model(self.model_path) if self.model_path else population,
            source.menus,
            self.subjects,
            groups={"control": {}, "treated": self.difference} if self.difference else None,
            within=self.within,
            repeats=self.repeats,
            copied=self.copied,
            seed=self.seed,
        )
        notes = (*self._account(data), *source.notes)
        return dataclasses.replace(data, notes=notes, warnings=source.warnings, sources=source.sources)

    def _account(self, data: rrm.ChoiceData) -> list[str]:
        assert data.truth is not None
        means = data.truth.mean().sort_values(ascending=False)
        weights = ", ".join(f"{name} {weight:.2f}" for name, weight in means[means >= 0.005].items())
        lines = [
            f"SIMULATED data (seed {self.seed}): no person made these choices. On these menus the "
            f"subjects' true weights average {weights}."
        ]
        if self.difference:
            changes = ", ".join(f"{name} {change:+g}" for name, change in self.difference.items())
            lines.append(
                f"Where the column 'group' is 'treated' and not 'control', weights change: {changes}."
            )
        return lines
