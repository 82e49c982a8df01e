"""Choosing the menus of a study."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.arrangement import arrange
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.information import MOST_MENUS, PEOPLE, Information
from rrm_evaluators.planning.intervals import expected_intervals
from rrm_evaluators.planning.prospect import PROSPECT, aims_at_prospect_theory, separation
from rrm_evaluators.planning.selection import Aim, aim_at_weights, choose
from rrm_evaluators.planning.truths import Planning, Truths, lab_model
from rrm_evaluators.shared.summaries import listed

_REFERENCE_MENUS, _GUIDING_PEOPLE, _SINGLE_PEOPLE, _CASES, _STUDIES = 300, 64, 12, 12, 6
_RANDOM_SIZES = (1, 2.5, 4)  # times the design's own
_BESIDE_THE_FOCUS = 0.1  # the emphasis on other weights, which would otherwise be given up for any small gain
_LEAST_IN_FOCUS = 0.1  # a rule is asked about because it may well be used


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

    @property
    def mean_widths(self) -> pd.Series:
        """Over the weights in focus."""
        return self.widths.loc[list(self.focus or self.widths.index)].mean()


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
        model, (pool, kept) = lab_model(study, rules), self._pool(study)
        cues, random = Cues.of(model, pool), np.random.default_rng(study.seed_for("design", "menus"))
        aimed = _places(cues, rules)
        truths = self._truths(model, pool.options, study.seed_for("design", "truths"))
        # The truths that guide the choice would flatter it.
        half = len(truths) // 2
        guiding, judging = (truths[:half], truths[half:]) if half else (truths, truths)

        def crowds(some: Truths, people: int, count: int) -> list[Crowd]:
            seed = study.seed_for("design", "people")
            drawn = [Crowd.of(some.populations[at % len(some)], cues, people, seed + at) for at in range(count)]
            return drawn if some.sources[0] == "given" else [_using(each, aimed, cues) for each in drawn]

        reference = cues.subset(random.permutation(len(pool))[:_REFERENCE_MENUS])
        guides = crowds(guiding, _GUIDING_PEOPLE, max(_SINGLE_PEOPLE, len(guiding)))
        aims = self._aims(guides, cues, reference, aimed)
        if PROSPECT in focus:
            aims = aims if aimed else [dataclasses.replace(aim, importance=_BESIDE_THE_FOCUS) for aim in aims]
            aims += aims_at_prospect_theory(study, pool, guides[::2], cues, self.subjects)
        rows = choose(aims, self.menus, kept)

        judges = crowds(judging, PEOPLE, max(_CASES, len(judging)))
        sizes = {round(self.menus * times) for times in _RANDOM_SIZES} & set(range(min(len(pool), MOST_MENUS) + 1))
        designs: dict[Any, list[rrm.Array]] = {"chosen": [rows] * len(judges)}
        for size in sorted(sizes):  # a fair rival has the user's own menus too
            designs[size] = [np.r_[:kept, kept + random.permutation(len(pool) - kept)][:size] for _ in judges]
        gaps = {}
        for name, key in (("chosen", "chosen"), ("random", self.menus)) if PROSPECT in focus else ():
            pairs = zip(judges, designs[key], strict=True)
            cases = [(pool[own], crowd.chances(cues.subset(own)).mean(axis=0)) for crowd, own in pairs]
            gaps[name] = separation(study, cases, self.subjects)

        order = arrange(pool[rows], cues.subset(rows), self.blocks, rows < kept, study.seed_for("design", "order"))
        menus = pool[rows[order.row]].reordered(order.sides)
        library = model.library(menus.options)
        said = model.adapt(rrm.ChoiceData.without_choices(menus)).encode(menus)["verdicts"]
        verdicts = pd.DataFrame({rule.name: said[:, at] for at, rule in enumerate(library) if not rule.positional})
        return Design(
            menus=menus,
            block=order.block + 1,
            kept=rows[order.row] < kept,
            verdicts=verdicts,
            widths=self._widths(designs, judges, cues, reference, study.seed_for("design", "widths")),
            focus=tuple(cues.names[at] for at in aimed),
            separation=gaps,
            subjects=self.subjects,
            guiding=guiding,
            judging=judging,
            candidates=len(pool),
            cues=cues,
            unseparated=tuple(part for part in Cues.of(model, menus).parts if part not in cues.parts),
        )

    def _pool(self, study: rrm.Study) -> tuple[rrm.Menus, int]:
        """The different menus, with those to keep first, and the number of those."""
        parts = [study.data.menus]
        if isinstance(self.keep, rrm.Menus):
            parts.insert(0, self.keep)
        elif self.keep is not None:
            parts.insert(0, study.load(rrm.load_dataset("table", path=self.keep, choices=False)).menus)
        if not all(each.are_lotteries and not each.attributes and not each.covariates for each in parts):
            raise rrm.DataError("A design is chosen among plain lotteries, with no attributes or covariates.")
        outcomes = [each.to_outcomes() for each in parts]
        outcomes[-1] = (outcomes[-1][0] + sum(map(len, parts[:-1])), *outcomes[-1][1:])
        menus = rrm.Menus.from_outcomes(*map(np.concatenate, zip(*outcomes, strict=True)))
        first = np.sort(np.unique(rrm.ChoiceData.without_choices(menus).groups, return_index=True)[1])
        kept = int((first < sum(map(len, parts[:-1]))).sum())
        if len(first) < self.menus:
            raise rrm.DataError(
                f"There are only {len(first):,} different candidates, and menus={self.menus} were asked for. Ask "
                "for fewer menus, give more candidates, or loosen the restrictions on those that are generated."
            )
        if kept > self.menus:
            raise rrm.ConfigError(
                f"There are {kept} menus to keep, and menus={self.menus} counts those too. Raise it."
            )
        return menus[first], kept

    def _aims(self, guides: list[Crowd], cues: Cues, reference: Cues, aimed: list[int]) -> list[Aim]:
        """Choice rates reveal a population's weights, and so do its members' own choices."""
        emphasis = np.full(len(cues.names), _BESIDE_THE_FOCUS if aimed else 1.0)
        emphasis[aimed] = 1.0
        crowds = [*guides[::2], *(each.one_person(0) for each in guides)]
        return [aim_at_weights(each, cues, reference, self.subjects, emphasis) for each in crowds]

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
            f"No candidate tells {listed(twins)} apart: they recommend the same option on every one. Allow other "
            "kinds of menu, such as lotteries with more outcomes."
        )
    return places


def _using(crowd: Crowd, aimed: list[int], cues: Cues) -> Crowd:
    shifts = np.zeros(len(cues.names))
    shifts[aimed] = np.log(np.maximum(_LEAST_IN_FOCUS / crowd.masses[aimed], 1))
    return crowd.moved(shifts)
