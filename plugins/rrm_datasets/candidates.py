"""Menus without choices, from which a design is chosen: generated under restrictions, or a user's own."""

import dataclasses
import itertools
from typing import Any, Literal, NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.dataset import Table

Domain = Literal["gains", "losses", "mixed"]
# Menus are drawn in batches, and the search gives up after _MOST_BATCHES for each batch that is wanted.
_BATCH, _MOST_BATCHES = 4000, 25
_MOST_PAYOFFS, _MOST_MENUS = 1_000_000, 200_000


class _Bounds(NamedTuple):
    """The smallest and the largest chance of an outcome, in steps."""

    least: int
    most: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Candidates(rrm.Dataset):
    """Menus with no choices, for planning a study: random ones under restrictions, or those of a file.

    `payoffs`, `chances` and `outcomes` each give the least and the most, the last for one lottery. A sure
    amount has the chance 1 whatever `chances` says. `domains` are the kinds of menu, by default all that the
    payoffs allow, in equal numbers where there are enough. Without `dominance`, no option stochastically
    dominates another. `path` is a file in the plain layout to read instead.
    """

    name: str = "candidates"
    path: Any = None
    count: int = 5000
    payoffs: tuple[float, float] = (-100, 100)
    payoff_step: float = 5
    chances: tuple[float, float] = (0.05, 0.95)
    chance_step: float = 0.05
    outcomes: tuple[int, int] = (1, 3)
    options: int = 2
    domains: tuple[Domain, ...] = ()
    dominance: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        self.require(0 < self.count <= _MOST_MENUS, "count", f"from 1 to {_MOST_MENUS:,}")
        self.require(self.payoffs[0] < self.payoffs[1], "payoffs", "[LEAST,MOST]")
        steps = (self.payoffs[1] - self.payoffs[0]) / _MOST_PAYOFFS
        self.require(self.payoff_step >= steps, "payoff_step", "at least a millionth of the range of payoffs")
        self.require(0 <= self.chances[0] <= self.chances[1] <= 1, "chances", "[LEAST,MOST], from 0 to 1")
        whole = 1e-4 <= self.chance_step <= 0.5 and abs(self._steps * self.chance_step - 1) < 0.011
        self.require(whole, "chance_step", "1 divided by a whole number, such as 0.05, 0.1 or 0.25")
        self.require(1 <= self.outcomes[0] <= self.outcomes[1] <= 10, "outcomes", "[LEAST,MOST], up to 10")
        self.require(2 <= self.options <= rrm.Menus.MAX_OPTIONS, "options", "between 2 and 26")
        self.require(self.seed >= 0, "seed", "0 or more")

    def load(self) -> rrm.ChoiceData:
        if self.path is None:
            menus = self._generated()
            few = (
                f"The restrictions gave only {len(menus):,} different menus of the {self.count:,} asked for."
            )
            warnings = (few,) if len(menus) < self.count else ()
            return rrm.ChoiceData.without_choices(
                menus, name=self.name, notes=(self._note(),), warnings=warnings
            )
        usual = Candidates().settings
        if changed := [key for key, value in self.settings.items() if key != "path" and value != usual[key]]:
            raise rrm.ConfigError(
                f"dataset.{changed[0]} restricts generated menus, and would do nothing to those of a file. "
                "Leave out either it or dataset.path."
            )
        return Table(path=self.path, choices=False).load()

    @property
    def _steps(self) -> int:
        return round(1 / self.chance_step)

    def _note(self) -> str:
        (least, most), (fewest, largest) = self.payoffs, self.outcomes
        outcomes = str(fewest) if fewest == largest else f"{fewest} to {largest}"
        dominates = "may dominate" if self.dominance else "never dominates"
        return (
            f"Generated menus (seed {self.seed}) of {self.options} lotteries with {outcomes} outcomes each. "
            f"Payoffs run from {least:g} to {most:g} in steps of {self.payoff_step:g}, and chances from "
            f"{self.chances[0]:g} to {self.chances[1]:g} in steps of {self.chance_step:g}. Kinds of menu: "
            f"{', '.join(self._grids())}. One option {dominates} another."
        )

    def _grids(self) -> dict[str, rrm.Array]:
        """The payoffs that each kind of menu may have. They are multiples of the step."""
        least, most = np.array(self.payoffs) / self.payoff_step
        grid = (np.arange(np.ceil(least - 1e-9), np.floor(most + 1e-9) + 1) * self.payoff_step).round(
            10
        ) + 0.0
        grids = {"gains": grid[grid >= 0], "losses": grid[grid <= 0]}
        grids["mixed"] = grid if (grid < 0).any() and (grid > 0).any() else grid[:0]
        needed = max(2, self.outcomes[0])
        possible = {name: each for name, each in grids.items() if len(each) >= needed}
        missing = [name for name in self.domains if name not in possible]
        if missing or not possible:
            raise rrm.ConfigError(
                f"dataset.payoffs={list(self.payoffs)} in steps of {self.payoff_step:g} leaves too few "
                f"payoffs for these menus: {', '.join(missing or grids)}. Widen the range, or lower "
                "dataset.payoff_step."
            )
        return {name: possible[name] for name in self.domains or possible}

    def _chance_bounds(self) -> _Bounds:
        least, most = np.array(self.chances) * self._steps
        return _Bounds(least=max(1, int(np.ceil(least - 0.02))), most=int(np.floor(most + 0.02)))

    def _sizes(self) -> list[int]:
        bounds = self._chance_bounds()
        asked = range(self.outcomes[0], self.outcomes[1] + 1)
        sizes = [
            size for size in asked if size == 1 or bounds.least * size <= self._steps <= bounds.most * size
        ]
        if not sizes or (sizes == [1] and len(asked) > 1):
            raise rrm.ConfigError(
                f"No {max(2, asked[0])} or more chances within dataset.chances={list(self.chances)}, in "
                f"steps of {self.chance_step:g}, sum to 1. Widen that range, or change dataset.outcomes."
            )
        return sizes

    def _generated(self) -> rrm.Menus:
        random, grids, sizes = np.random.default_rng(self.seed), self._grids(), self._sizes()
        found: dict[str, dict[frozenset[bytes], rrm.Array]] = {name: {} for name in grids}
        for _ in range(_MOST_BATCHES * -(-self.count // _BATCH)):
            for name, grid in grids.items():
                for menu in self._batch(name, grid, sizes, random):
                    found[name].setdefault(frozenset(option.tobytes() for option in menu), menu)
            if (
                sum(map(len, found.values())) >= self.count
                and min(map(len, found.values())) >= self.count / 3
            ):
                break
        in_turn = itertools.chain(*itertools.zip_longest(*(each.values() for each in found.values())))
        kept = np.array([menu for menu in in_turn if menu is not None][: self.count])
        if not len(kept):
            raise rrm.ConfigError(
                "No menu meets these restrictions. Allow more payoffs or outcomes, fewer options, or "
                "dataset.dominance=true: among sure amounts, for example, the highest always dominates."
            )
        menu, option, _ = np.nonzero(present := kept[:, :, 1] > 0)
        return rrm.Menus.from_outcomes(
            menu, option, kept[:, :, 0][present], kept[:, :, 1][present] / self._steps
        )

    def _batch(
        self, domain: str, grid: rrm.Array, sizes: list[int], random: np.random.Generator
    ) -> rrm.Array:
        """Menus × options × (payoffs, chances in steps) × outcomes, of those that meet the restrictions."""
        shape, bounds = (_BATCH, self.options, max(sizes)), self._chance_bounds()
        size = random.choice(sizes, shape[:2])
        present = np.arange(shape[2]) < size[..., None]
        payoffs = np.sort(np.where(present, random.choice(grid, shape), grid[-1] + 1), axis=2)
        steps, left = np.zeros(shape, int), np.full(shape[:2], self._steps)
        for at in range(shape[2]):
            later = np.maximum(size - at - 1, 0)
            low = np.maximum(bounds.least, left - later * bounds.most)
            high = np.minimum(bounds.most, left - later * bounds.least)
            steps[..., at] = np.where(later > 0, random.integers(low, np.maximum(low, high) + 1), left)
            left = left - steps[..., at]
        # The first chances that are drawn tend to be the largest, so they are dealt to the payoffs at random.
        steps = np.take_along_axis(steps, np.argsort(random.random(shape) + ~present, axis=2), axis=2)

        valid = ((np.diff(payoffs, axis=2) > 0) | ~present[..., 1:]).all(axis=(1, 2))
        if domain == "mixed":
            valid &= (payoffs < 0).any(axis=(1, 2)) & ((payoffs > 0) & present).any(axis=(1, 2))
        points = payoffs.reshape(_BATCH, 1, 1, -1)
        # Dominance is judged on each option's cumulative distribution.
        below = ((payoffs[..., None] <= points) * steps[..., None]).sum(axis=2)
        for first, second in itertools.combinations(range(self.options), 2):
            gaps = below[:, first] - below[:, second]
            first_better, second_better = (gaps < 0).any(axis=1), (gaps > 0).any(axis=1)
            valid &= (first_better | second_better) if self.dominance else (first_better & second_better)
        return np.stack([payoffs, steps], axis=2)[valid]
