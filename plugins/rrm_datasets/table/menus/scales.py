"""What the probabilities are out of. One table is not taken to have two scales unless its sums show both."""

import numpy as np

import rrm
from rrm_datasets.table.hints import OPEN, Proposal, listing, typed
from rrm_datasets.table.menus.outcomes import Outcomes
from rrm_datasets.table.remarks import Remarks


def as_fractions(cells: Outcomes, remarks: Remarks) -> rrm.Array:
    """The probabilities that were written, from 0 to 1."""
    p, option = cells.p.copy(), cells.lottery % cells.options
    totals = cells.by_lottery(np.nan_to_num(p))
    in_percent, settled = np.zeros((2, len(p)), bool)
    for position in np.unique(option):
        own = option == position
        if np.mean(np.abs(totals[own] - 100) < 2.5) > 0.5:
            in_percent |= own
            remarks.notes.append(
                f"The probabilities of option {chr(ord('a') + position)} sum to 100, so they are percentages."
            )
        settled |= own & (np.abs(totals[own & ~np.isnan(p)] - 1) < 0.025).all()
    open_scale = cells.unscaled & ~in_percent & ~settled
    if in_percent.any():
        _refuse_two_scales(cells, in_percent, open_scale, totals)
    p[in_percent] /= 100
    if (p < 0).any():  # No change of scale can mend a negative probability.
        cells.refuse((p < 0) | (p > 1), "p", "the probability {} lies outside 0 to 1.", p)
    if (p > 1 + 1e-9).any():
        _ask_for_scale(cells, p, open_scale)
    return p


def _refuse_two_scales(
    cells: Outcomes, in_percent: rrm.Array, open_scale: rrm.Array, totals: rrm.Array
) -> None:
    """Beside a sure 100, a probability of 0.1 is either one in ten or one in a thousand."""
    shown, others = (cells.probability_columns(cells.unscaled & each) for each in (in_percent, open_scale))
    cells.refuse(
        in_percent & (np.abs(totals - 1) < 1e-9) & (cells.by_lottery(cells.p > 0) > 1),
        "p",
        "this lottery's probabilities sum to 1, and most others' to 100. Write all as proportions or all as "
        f"percentages; if they are percentages already, add {typed('percent', shown)}.",
        totals,
    )
    if not shown or not others:
        return
    every = list(dict.fromkeys([*others, *shown]))
    if (cells.p[open_scale] > 1 + 1e-9).any():
        problem = f"the probability {{}} lies outside 0 to 1. For percentages add {typed('percent', every)}."
        proposal = Proposal("percent", every, "are all these percentages?")
        cells.refuse(open_scale & (cells.p > 1 + 1e-9), "p", problem, cells.p, proposal)
    problem = (
        f"the probability {{}} could be a proportion or a percentage, since those in {listing(shown, 6)} are "
        f"percentages. Add {typed('percent', every)} if all are percentages"
    )
    problem += "." if set(others) & set(shown) else f", or {typed('percent', shown)} if only those are."
    question = f"1 if these hold proportions, 100 if percentages, as {listing(shown, 6)} do"
    proposal = Proposal("out_of", dict.fromkeys(shown, 100) | dict.fromkeys(others, OPEN), question)
    cells.refuse(open_scale & (cells.p > 0), "p", problem, cells.p, proposal)


def _ask_for_scale(cells: Outcomes, p: rrm.Array, open_scale: rrm.Array) -> None:
    above, problem = p > 1 + 1e-9, "the probability {} lies outside 0 to 1."
    cells.refuse(above & ~open_scale, "p", problem, p)
    columns, largest = cells.probability_columns(open_scale), p[open_scale].max()
    if 10 < largest <= 100:
        proposal = Proposal("percent", columns, "are these percentages?")
        cells.refuse(above, "p", f"{problem} For percentages add {typed('percent', columns)}.", p, proposal)
    whole, unit = (10, "tenths") if largest <= 10 else (1000, "thousandths")
    alone = not (~open_scale & cells.unscaled).any()
    settings = [typed("out_of", whole)] if alone else [typed(f"out_of.{name}", whole) for name in columns]
    way_out = f"What is it out of? For {unit} add {' '.join(settings)}"
    way_out += f", and for percentages {typed('percent', columns)}." if largest <= 10 else "."
    question = f"what are these out of: 10 for tenths, 100 for percentages? The largest is {largest:g}"
    cells.refuse(
        above, "p", f"{problem} {way_out}", p, Proposal("out_of", dict.fromkeys(columns, OPEN), question)
    )
