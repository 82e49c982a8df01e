"""Choosing the menus of a study."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.arrangement import arrange
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.information import MOST_MENUS, PEOPLE, Information
from rrm_evaluators.planning.intervals import expected_intervals
from rrm_evaluators.planning.prospect import PROSPECT, aims_at_prospect_theory, separation
from rrm_evaluators.planning.selection import BESIDE_THE_FOCUS, aims_at_weights, choose
from rrm_evaluators.planning.truths import Planning, Truths, lab_model
from rrm_evaluators.shared.summaries import listed

_REFERENCE_MENUS, _GUIDING_PEOPLE, _CROWDS, _STUDIES = 300, 64, 12, 6
# Random designs have these multiples of the chosen one's size, up to _MOST_AT_RANDOM menus.
_RANDOM_SIZES, _MOST_AT_RANDOM = (1, 1.5, 2.5), 400
_LEAST_IN_FOCUS = 0.1  # A rule is put in focus because it may well be used, so it gets at least this mass.


@dataclasses.dataclass(frozen=True, eq=False)
class Design:
    """The chosen `menus`, in the order and with the sides in which they are to be shown.

    Attributes:
        block, kept: Each menu's, counted from 1, and whether the user had it already.
        verdicts: Menus × rules.
        widths: Weights × "chosen" and each number of random menus: the expected width of the 95% interval
            on the reference menus, with so many `subjects`, under the truths that were `judging`.
        focus: The weights that the design aims at, or none for all.
        separation: Where the focus is prospect theory, its RMS error on the "chosen" and on "random" menus.
        guiding, judging: The truths for which the menus were chosen, and those under which they are scored.
        cues: Of all the `candidates`. Their parts and silent rules are what no candidate separates.
        unseparated: Sets of rules that the chosen menus do not separate, though some candidate does.
        mute: Rules that recommend an option on some candidate, and on no chosen menu.
    """

    menus: rrm.Menus
    block: rrm.Array
    kept: rrm.Array
    verdicts: pd.DataFrame
    widths: pd.DataFrame
    focus: tuple[str, ...]
    separation: dict[str, float]
    subjects: int
    guiding: Truths
    judging: Truths
    candidates: int
    cues: Cues
    unseparated: tuple[tuple[str, ...], ...]
    mute: tuple[str, ...]

    @property
    def mean_widths(self) -> pd.Series:
        """Over the weights in focus."""
        return self.widths.loc[list(self.focus or self.widths.index)].mean()


class _Pool(NamedTuple):
    """The different candidates, of which the first so many must be `kept`."""

    menus: rrm.Menus
    kept: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class ChooseMenus(Planning[Design]):
    """Choose the `menus` among the dataset's that would give the narrowest intervals for the rules' weights.

    `focus` names the rules to tell apart, or "prospect" to tell the rules from prospect theory. `keep` is a
    file of menus in the plain layout, or `rrm.Menus`, that count among those chosen. The design is split into
    so many balanced `blocks`, and is made for about so many `subjects`.
    """

    name: str = "design"
    menus: int = 60
    focus: str | tuple[str, ...] = ()
    keep: Any = None
    blocks: int = 1
    subjects: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(1 <= self.menus <= MOST_MENUS, "menus", f"from 1 to {MOST_MENUS:,}")
        self.require(1 <= self.blocks <= self.menus, "blocks", "from 1 to the number of menus")
        self.require(self.subjects >= 5, "subjects", "at least 5")

    def compute(self, study: rrm.Study) -> Design:
        focus = [self.focus] if isinstance(self.focus, str) else list(self.focus)
        rules = [name for name in focus if name != PROSPECT]
        model, found = lab_model(study, rules), self._pool(study)
        pool, kept = found.menus, found.kept
        cues, seed = Cues.of(model, pool), study.seed_for("design")
        aimed, random = _places(cues, rules), np.random.default_rng(seed)
        reference = cues.subset(random.permutation(len(pool))[:_REFERENCE_MENUS])
        # The truths that guide the choice would flatter it.
        truths = self._truths(model, pool.options, seed)
        half = len(truths) // 2
        guiding, judging = (truths[:half], truths[half:]) if half else (truths, truths)

        guides = _crowds(guiding, cues, _GUIDING_PEOPLE, aimed, seed)
        aims = aims_at_weights(guides, cues, reference, self.subjects, aimed, seed)
        if PROSPECT in focus:
            aims = (
                aims
                if aimed
                else [dataclasses.replace(aim, importance=BESIDE_THE_FOCUS) for aim in aims[::3]]
            )
            aims += aims_at_prospect_theory(study, pool, guides[::2], cues, self.subjects)
        rows = choose(aims, self.menus, kept)

        judges = _crowds(judging, cues, PEOPLE, aimed, seed)
        designs = {"chosen": [rows] * len(judges)} | self._at_random(len(pool), kept, len(judges), random)
        gaps = {}
        if PROSPECT in focus:
            for name, each in (("chosen", designs["chosen"]), ("random", designs[self.menus])):
                gaps[name] = separation(study, pool, cues, judges[::2], each[::2], self.subjects)

        order = arrange(pool[rows], cues.subset(rows), self.blocks, rows < kept, seed)
        menus = pool[rows[order.row]].reordered(order.sides)
        own = Cues.of(model, menus)
        return Design(
            menus=menus,
            block=order.block + 1,
            kept=rows[order.row] < kept,
            verdicts=own.verdicts_by_rule(),
            widths=self._widths(designs, judges, cues, reference, seed),
            focus=tuple(cues.names[at] for at in aimed),
            separation=gaps,
            subjects=self.subjects,
            guiding=guiding,
            judging=judging,
            candidates=len(pool),
            cues=cues,
            unseparated=tuple(part for part in own.parts if part not in cues.parts),
            mute=tuple(name for name in own.silent if name not in cues.silent),
        )

    def _at_random(
        self, candidates: int, kept: int, count: int, random: np.random.Generator
    ) -> dict[Any, list[rrm.Array]]:
        """So many sets of rows of each size. To be fair rivals, they too have the menus that are kept."""
        sizes = sorted({min(round(self.menus * times), candidates) for times in _RANDOM_SIZES})
        return {
            size: [np.r_[:kept, kept + random.permutation(candidates - kept)][:size] for _ in range(count)]
            for size in sizes
            if size <= max(self.menus, _MOST_AT_RANDOM)
        }

    def _pool(self, study: rrm.Study) -> _Pool:
        parts = [study.data.menus]
        if isinstance(self.keep, rrm.Menus):
            parts.insert(0, self.keep)
        elif self.keep is not None:
            parts.insert(0, study.load(rrm.load_dataset("table", path=self.keep, choices=False)).menus)
        if not all(each.are_lotteries and not each.attributes and not each.covariates for each in parts):
            raise rrm.DataError("A design is chosen among plain lotteries, with no attributes or covariates.")
        outcomes = [list(each.to_outcomes()) for each in parts]
        outcomes[-1][0] = outcomes[-1][0] + sum(map(len, parts[:-1]))
        menus = rrm.Menus.from_outcomes(*map(np.concatenate, zip(*outcomes, strict=True)))
        first = np.sort(np.unique(rrm.ChoiceData.without_choices(menus).groups, return_index=True)[1])
        kept = int((first < sum(map(len, parts[:-1]))).sum())
        if len(first) < self.menus:
            raise rrm.DataError(
                f"There are only {len(first):,} different candidates, and menus={self.menus} were asked for. "
                "Ask for fewer menus, give more candidates, or loosen the restrictions on those that are "
                "generated."
            )
        if kept > self.menus:
            raise rrm.ConfigError(
                f"There are {kept} menus to keep, and menus={self.menus} counts those too. Raise it."
            )
        return _Pool(menus[first], kept)

    def _widths(
        self, designs: dict[Any, list[rrm.Array]], judges: list[Crowd], cues: Cues, reference: Cues, seed: int
    ) -> pd.DataFrame:
        weights, covariances = [], []
        for each in designs.values():
            for crowd, rows in zip(judges, each, strict=True):
                information = Information.of(crowd, cues.subset(rows), reference, seed)
                weights.append(information.weights)
                covariances.append(information.covariance(self.subjects))
        widths = expected_intervals(weights, covariances, cues, _STUDIES, seed).width
        means = widths.reshape(len(designs), len(judges), -1).mean(axis=1)
        return pd.DataFrame(means.T, cues.names, list(designs))


def _places(cues: Cues, rules: list[str]) -> list[int]:
    """Those of some rules' weights."""
    if silent := [name for name in rules if name in cues.silent]:
        raise rrm.DataError(
            f"No candidate gets a recommendation from {listed(silent)}, so no design can focus on it. Allow "
            "other kinds of menu."
        )
    places = [cues.index(name) for name in dict.fromkeys(rules)]
    if twins := [name for name in dict.fromkeys(rules) if places.count(cues.index(name)) > 1]:
        raise rrm.DataError(
            f"No candidate tells {listed(twins)} apart: they recommend the same option on every one. Allow "
            "other kinds of menu, such as lotteries with more outcomes."
        )
    return places


def _crowds(truths: Truths, cues: Cues, people: int, aimed: list[int], seed: int) -> list[Crowd]:
    """At least one of each truth. Unless the user gave the weights, the rules in focus get a fair one."""
    crowds = []
    for at in range(max(_CROWDS, len(truths))):
        crowd = Crowd.of(truths.populations[at % len(truths)], cues, people, seed + at)
        shifts = np.zeros(len(cues.names))
        if truths.sources[0] != "given":
            shifts[aimed] = np.log(np.maximum(_LEAST_IN_FOCUS / crowd.masses[aimed], 1))
        crowds.append(crowd.moved(shifts))
    return crowds
