"""choices13k: Peterson, Bourgin, Agrawal, Reichman and Griffiths (2021), Science 372."""

import dataclasses
import json

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.downloads.files import GITHUB, PublicFile, content_of, obtain

_HOME = f"{GITHUB}/jcpeterson/choices13k/582d85521f3b0f246401ddb5cbb2682c84257652"
SELECTIONS = PublicFile(
    "choices13k",
    ("c13k_selections.csv",),
    f"{_HOME}/c13k_selections.csv",
    "e21941718b83fd97a5997545489a66ce27bec3b3f62700a0774fb5f997fea5c7",
    size=1_179_986,
)
PROBLEMS = PublicFile(
    "choices13k",
    ("c13k_problems.json",),
    f"{_HOME}/c13k_problems.json",
    "c6bdb0ae7e0d0ca127b649b4996a7a49b3d0c4c43e5f9a851677fe4527276632",
    size=1_681_916,
)
_CREDIT = "choices13k: data by Peterson, Bourgin, Agrawal, Reichman and Griffiths (2021)."
_TRIALS_A_SUBJECT = 5


@dataclasses.dataclass(frozen=True, kw_only=True)
class Choices13k(rrm.Dataset):
    """Choice rates on 9,831 pairs of gambles (Peterson et al., 2021). Option 0 is gamble B.

    Each filter keeps the rows with that value, and None keeps all.
    """

    name: str = "choices13k"
    feedback: bool | None = True
    ambiguous: bool | None = False

    def load(self) -> rrm.ChoiceData:
        selections_file, problems_file = obtain(self.name, [SELECTIONS, PROBLEMS])
        table = pd.read_csv(selections_file)
        problems = json.loads(content_of(problems_file))
        for column, wanted in (("Feedback", self.feedback), ("Amb", self.ambiguous)):
            table = table if wanted is None else table[table[column] == wanted]
        outcomes = [
            (menu, option, payoff, probability)
            for menu, row in enumerate(table.index)
            for option, gamble in enumerate("BA")
            for probability, payoff in problems[str(row)][gamble]
        ]
        rate, people = table["bRate"].to_numpy(), table["n"].to_numpy()
        return rrm.ChoiceData.from_rates(
            rrm.Menus.from_outcomes(*np.array(outcomes).T),
            np.column_stack([rate, 1 - rate]),
            people,
            counts_are_trials=False,  # The column n counts subjects, whose five trials are correlated.
            total_trials=int(people.sum()) * _TRIALS_A_SUBJECT,
            noise=table["bRate_std"].to_numpy() ** 2 / people,
            # The paper splits by row, though three menus appear again with their sides swapped.
            split_by_row=True,
            name=self.name,
            sources={file.names[0]: file.sha256 for file in (SELECTIONS, PROBLEMS)},
            notes=(_CREDIT, "Option a is gamble B."),
            credits=(_CREDIT,),
        )
