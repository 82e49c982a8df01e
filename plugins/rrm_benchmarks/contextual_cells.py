"""People's menus and counts, laid out for the compiled loop of prospect theory."""

import numpy as np
from scipy.special import expit, logit

import rrm
from rrm.simd import WIDTH, aligned
from rrm_benchmarks import contextual_kernel as kernel

_CERTAIN = 1000.0  # These log odds stand for a certainty, whose own are infinite.


class Cells:
    """The distinct pairs of a person and a menu.

    Args:
        inputs: As the model encodes its menus.
        who, rows: A person and a menu for each of some trials.
        people: Their number.

    Attributes:
        place: For each of those trials, its cell's place in an array of cells × options.
    """

    def __init__(self, inputs: rrm.Arrays, who: rrm.Array, rows: rrm.Array, people: int) -> None:
        self.menus, self.options = inputs["available"].shape
        keys, cell = np.unique(who.astype(np.int64) * self.menus + rows, return_inverse=True)
        owner, menu = np.divmod(keys, self.menus)
        starts = np.r_[0, np.cumsum(-(-np.bincount(owner, minlength=people) // WIDTH))]
        slot = starts[owner] * WIDTH + np.arange(len(keys)) - np.searchsorted(owner, owner)
        # The padding must show a valid menu, though nobody chooses from it.
        shown = np.full(starts[-1] * WIDTH, menu[0])
        shown[slot] = menu
        pages, page = np.unique(shown.reshape(-1, WIDTH), axis=0, return_inverse=True)
        self.place, self._pages = slot[cell], _pages(inputs, pages)
        shape = (len(page), self.options, WIDTH)
        self._blocks = kernel.Blocks(starts, page.ravel(), aligned(shape), np.zeros(len(page), np.int64))
        self._chances, size = aligned(shape), kernel.POSITIONS + 2 * self.options
        rooms = [(self.options + 2, kernel.LAPSE), *[(self.options,)] * 3, (size + 1,)]
        self._scratch = kernel.Scratch(*(aligned((*each, WIDTH)) for each in rooms))

    def count(self, tally: rrm.Array) -> None:
        """Sets the counts, from cells × options. Cells beyond the tally's have none."""
        padded = np.zeros((len(self._chances) * WIDTH, self.options), np.float32)
        padded[: len(tally)] = tally
        self._blocks.tally[:] = padded.reshape(-1, WIDTH, self.options).swapaxes(1, 2)
        self._blocks.most[:] = self._blocks.tally.max(axis=(1, 2))

    def evaluate(
        self, people: rrm.Array, misfit: rrm.Array | None = None, dependence: float = 0.0
    ) -> kernel.Found:
        """See `contextual_kernel`. `people` is people × parameters, and `misfit` menus × options."""
        shape = (self.menus, self.options)
        found = kernel.Found(self._chances, np.empty(people.shape), np.zeros(shape, np.float32), np.zeros(1))
        added = np.zeros(shape, np.float32) if misfit is None else misfit.astype(np.float32)
        kernel.evaluate(
            in_own_units(people, self.options),
            added,
            dependence,
            self._pages,
            self._blocks,
            self._scratch,
            found,
        )
        return found

    def chances(self) -> rrm.Array:
        """Cells × options, of the last evaluation."""
        return self._chances.swapaxes(1, 2).reshape(-1, self.options)


def in_own_units(people: rrm.Array, options: int) -> rrm.Array:
    """From the kernel's scales, along the last axis."""
    values = np.exp(people.clip(-20, 20).astype(np.float32))
    odds, bonuses = slice(kernel.LAPSE, kernel.POSITIONS), slice(kernel.POSITIONS, kernel.POSITIONS + options)
    values[..., odds], values[..., bonuses] = expit(people[..., odds]), people[..., bonuses]
    return np.asarray(values)


def _pages(inputs: rrm.Arrays, menu: rrm.Array) -> kernel.Pages:
    menus, options = inputs["available"].shape
    of_menu, option = np.divmod(inputs["lottery"], options)
    # A menu's lowest and highest payoffs count as two more lotteries.
    lottery = np.r_[
        of_menu * (options + 2) + option,
        (np.arange(menus) * (options + 2) + [[options], [options + 1]]).ravel(),
    ]
    payoff = np.r_[inputs["payoff"], inputs["ends"].ravel()] * inputs["size"][lottery // (options + 2)]
    tail = np.r_[np.tile(inputs["tails"], 2)[inputs["tail"][0]], np.ones(2 * menus)]
    order = np.lexsort((-np.abs(payoff), np.sign(payoff), lottery))
    order = order[payoff[order] != 0]
    lottery, payoff, sign = lottery[order], payoff[order], np.sign(payoff[order])
    follows = np.r_[False, (np.diff(lottery) == 0) & (np.diff(sign) == 0)][: len(order)]
    table = np.column_stack(
        [sign, np.log(np.abs(payoff)), logit(tail[order]).clip(-_CERTAIN, _CERTAIN), follows]
    )
    # The table is rounded so that another unit of money gives the same numbers.
    table = np.vstack([table.round(6), np.zeros(4)])

    wanted = (menu[:, None, :] * (options + 2) + np.arange(options + 2)[:, None]).reshape(-1, WIDTH)
    first, last = np.searchsorted(lottery, [wanted, wanted + 1])
    starts = np.r_[0, np.cumsum(np.maximum((last - first).max(axis=1), 1))]
    owner = np.repeat(np.arange(len(wanted)), np.diff(starts))
    row = first[owner] + (np.arange(len(owner)) - starts[owner])[:, None]
    outcomes, offered = aligned((len(owner), 4, WIDTH)), aligned((len(menu), options, WIDTH))
    outcomes[:] = table[np.where(row < last[owner], row, -1)].swapaxes(1, 2)
    offered[:] = inputs["available"][menu].swapaxes(1, 2)
    return kernel.Pages(menu.astype(np.uint32), offered, starts, outcomes)
