"""What some menus could tell, before anyone has chosen from them."""

import bisect
import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.comparison import Test, shifts_for
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.information import MOST_MENUS, PEOPLE, Information
from rrm_evaluators.planning.intervals import expected_intervals
from rrm_evaluators.planning.rehearsal import Rehearsal
from rrm_evaluators.planning.reliability import reliabilities
from rrm_evaluators.planning.truths import Planning, Truths, lab_model
from rrm_evaluators.shared.wording import GUESSING

ENOUGH, FEWEST_SUBJECTS, MOST_SUBJECTS = 0.8, 6, 5000
_USUAL_DIFFERENCE = {GUESSING: 0.1}
_CASES, _STUDIES, _CROWD, _POINTS = 12, 8, 2400, 25


@dataclasses.dataclass(frozen=True, eq=False)
class Power:
    """Means over the `truths`.

    Attributes:
        weights: By weight: its `truth`, and the `reliability` of a subject's own.
        widths, detected: Weights × numbers of subjects: the expected width of the 95% interval, and the
            chance that the rule is called used.
        difference, within: The second group's weights less the first's, and whether subjects are in both.
        curve: By number of subjects: the `power` to find that the groups differ, its `lowest` and `highest`
            over the truths.
        needed: The least even number of subjects for 80% power, or None beyond 5,000.
        impossible: The share of the truths that cannot have the difference, and are left out of the curve.
        simulated: By number of subjects, over so many `simulations`: the mean `width`, the `power`, and
            how often the largest difference is `named` as well. That has no approximation, since it turns on
            the sparse prior: a normal one is far too hopeful where one group lacks the rule.
        simulated_weights: By number of subjects and weight: the `width`, `detected` and `reliability` there.
    """

    menus: int
    repeated: int
    cues: Cues
    truths: Truths
    weights: pd.DataFrame
    widths: pd.DataFrame
    detected: pd.DataFrame
    difference: dict[str, float]
    within: bool
    curve: pd.DataFrame
    needed: int | None
    impossible: float
    simulations: int
    simulated: pd.DataFrame | None = None
    simulated_weights: pd.DataFrame | None = None


class _Intervals(NamedTuple):
    widths: pd.DataFrame
    detected: pd.DataFrame


class _PowerCurve(NamedTuple):
    curve: pd.DataFrame
    needed: int | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class PowerAnalysis(Planning[Power]):
    """What the menus could tell with so many `subjects`: widths, detection, reliability and power.

    The power is to find a `difference` in some weights, by default {Guessing: 0.1}, between two equal groups
    or `within` subjects. With `simulations`, so many studies of each size are simulated and analysed too.
    """

    name: str = "power"
    subjects: int | tuple[int, ...] = (30, 60, 120, 240)
    difference: dict[str, float] | None = None
    within: bool = False
    simulations: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        valid = (
            0 < len(self._sizes) <= 20
            and FEWEST_SUBJECTS <= self._sizes[0] <= self._sizes[-1] <= MOST_SUBJECTS
        )
        self.require(valid, "subjects", f"up to 20 numbers from {FEWEST_SUBJECTS} to {MOST_SUBJECTS:,}")
        valid = all(0 < abs(change) < 1 for change in (self.difference or {}).values())
        self.require(valid, "difference", "changes in weight between -1 and 1 other than 0, as in {Mean:0.1}")
        self.require(self.simulations >= 0, "simulations", "0 or more")

    @property
    def _sizes(self) -> list[int]:
        return [self.subjects] if isinstance(self.subjects, int) else sorted(set(self.subjects))

    def compute(self, study: rrm.Study) -> Power:
        stated = self.difference or _USUAL_DIFFERENCE
        difference = dict(sorted(stated.items(), key=lambda item: -abs(item[1])))
        model, menus = lab_model(study, list(difference)), _different_menus(study.data)
        cues, seed = Cues.of(model, menus), study.seed_for("power")
        _check_difference(cues, difference)
        truths = self._truths(model, menus.options, seed)
        truths = truths if truths.sources[0] == "given" else truths[:: len(truths) // _CASES]
        populations = [truths.populations[at % len(truths)] for at in range(max(_CASES // 3, len(truths)))]
        crowds = [Crowd.of(each, cues, _CROWD, seed + at) for at, each in enumerate(populations)]

        shifts = [shifts_for(crowd, cues, difference) for crowd in crowds]
        possible = [(crowd, own) for crowd, own in zip(crowds, shifts, strict=True) if own is not None]
        if not possible:
            raise rrm.ConfigError(
                f"On these menus no plausible population can differ by {difference}: a weight cannot fall "
                "below 0, or rise above the share of menus on which its rule recommends an option. Ask for "
                "a smaller one."
            )
        power = self._power(possible, cues, seed)
        intervals = self._intervals(crowds, cues, seed)
        found = Power(
            menus=len(menus),
            repeated=len(study.data) - len(menus),
            cues=cues,
            truths=truths,
            weights=_of_subjects(crowds, cues, seed),
            widths=intervals.widths,
            detected=intervals.detected,
            difference=difference,
            within=self.within,
            curve=power.curve,
            needed=power.needed,
            impossible=1 - len(possible) / len(crowds),
            simulations=self.simulations,
        )
        if not self.simulations:
            return found
        differing = [crowd.population for crowd, _ in possible]
        return self._checked(found, Rehearsal(study, model, menus, cues), populations, differing)

    def _intervals(self, crowds: list[Crowd], cues: Cues, seed: int) -> _Intervals:
        weights, covariances = [], []
        for crowd in crowds:
            information = Information.of(
                dataclasses.replace(crowd, offsets=crowd.offsets[:PEOPLE]), cues, cues, seed
            )
            weights += [crowd.weights(cues).mean(axis=0)] * len(self._sizes)
            covariances += [information.covariance(size) for size in self._sizes]
        found = expected_intervals(weights, covariances, cues, -(-_STUDIES * _CASES // len(crowds)), seed)
        widths, detected = (
            pd.DataFrame(
                each.reshape(len(crowds), len(self._sizes), -1).mean(axis=0).T, cues.names, self._sizes
            )
            for each in (found.width, found.detected)
        )
        return _Intervals(widths, detected)

    def _power(self, cases: list[tuple[Crowd, rrm.Array]], cues: Cues, seed: int) -> _PowerCurve:
        tests = [Test.of(*case, cues, self.within, seed + at) for at, case in enumerate(cases)]

        def at(subjects: int) -> dict[str, float]:
            power = np.array([test.power(subjects) for test in tests])
            return {"power": power.mean(), "lowest": power.min(), "highest": power.max()}

        needed = _least(lambda size: at(size)["power"])
        largest = min(max(2 * (needed or MOST_SUBJECTS), self._sizes[-1]), MOST_SUBJECTS)
        sizes = sorted(
            {*np.geomspace(FEWEST_SUBJECTS, largest, _POINTS).round().astype(int).tolist(), *self._sizes}
        )
        return _PowerCurve(pd.DataFrame([at(size) for size in sizes], sizes), needed)

    def _checked(
        self,
        found: Power,
        rehearsal: Rehearsal,
        populations: list[rrm.Population],
        differing: list[rrm.Population],
    ) -> Power:
        def spread_over(some: list[rrm.Population]) -> list[rrm.Population]:
            return [some[at * len(some) // self.simulations] for at in range(self.simulations)]

        weights = {size: rehearsal.weights(spread_over(populations), size) for size in self._sizes}
        rows = []
        for size in self._sizes:
            shares = rehearsal.power(spread_over(differing), size, found.difference, self.within)
            rows.append(
                {"width": weights[size]["width"].mean(), "power": shares.power, "named": shares.named}
            )
        simulated = pd.DataFrame(rows, self._sizes)
        return dataclasses.replace(found, simulated=simulated, simulated_weights=pd.concat(weights))


def _different_menus(data: rrm.ChoiceData) -> rrm.Menus:
    first = np.sort(np.unique(data.groups, return_index=True)[1])
    if len(first) > MOST_MENUS:
        raise rrm.DataError(
            f"The power analysis is for subjects who each answer every menu, and '{data.name}' has "
            f"{len(first):,}, where the most is {MOST_MENUS:,}. Give it one subject's menus, or choose some "
            "with experiment=design."
        )
    return data.menus[first]


def _check_difference(cues: Cues, difference: dict[str, float]) -> None:
    for name in difference:
        if name in cues.silent:
            raise rrm.DataError(
                f"{name} recommends an option on none of these menus, so its weight cannot differ."
            )
    if len({cues.index(name) for name in difference}) < len(difference):
        raise rrm.DataError(
            f"Some of {', '.join(difference)} agree on all of these menus, so only their sum can differ. "
            "Name one."
        )


def _of_subjects(crowds: list[Crowd], cues: Cues, seed: int) -> pd.DataFrame:
    reliability = pd.DataFrame([reliabilities(crowd, cues, seed) for crowd in crowds]).mean().to_numpy()
    truth = np.mean([crowd.weights(cues).mean(axis=0) for crowd in crowds], axis=0)
    return pd.DataFrame({"truth": truth, "reliability": reliability}, cues.names)


def _least(power_at: Callable[[int], float]) -> int | None:
    sizes = range(FEWEST_SUBJECTS, MOST_SUBJECTS + 1, 2)
    place = bisect.bisect_left(sizes, True, key=lambda size: bool(power_at(size) >= ENOUGH))
    return sizes[place] if place < len(sizes) else None
