"""Molter and others' trials with the three gambles in their order on the screen, so a side bias is one."""

import dataclasses

import numpy as np

import rrm

PLACES = ["pos_A", "pos_B", "pos_C"]


@dataclasses.dataclass(frozen=True, kw_only=True)
class MolterByScreen(rrm.Dataset):
    """Molter, Thomas, Huettel, Heekeren and Mohr (2022), from their trials.csv."""

    name: str = "molter_by_screen"
    path: str = "trials.csv"

    def load(self) -> rrm.ChoiceData:
        options = {k.lower(): {"payoffs": [f"m{k}", 0], "probabilities": [f"p{k}"]} for k in "ABC"}
        table = rrm.load_dataset("table", path=self.path, options=options, keep=PLACES)
        trials = table.trials
        places = np.column_stack([np.asarray(trials.columns[name], int) for name in PLACES])
        shown = table.menus[trials.menu].reordered(np.argsort(places, axis=1))
        chosen = places[np.arange(len(places)), trials.choice]
        return rrm.ChoiceData.from_trials(
            shown, chosen, trials.subject, name=table.name, sources=table.sources
        )


@rrm.hookimpl
def rrm_datasets():
    return [MolterByScreen()]
