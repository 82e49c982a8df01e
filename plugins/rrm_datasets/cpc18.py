"""The calibration trials of the Choice Prediction Competition 2018: Plonsky, Erev and Ert, CC-BY-4.0."""

import dataclasses

import pandas as pd

import rrm
from rrm_datasets import cpc
from rrm_datasets.downloads.files import PublicFile, obtain

TRIALS = PublicFile(
    "cpc18",
    ("All estimation raw data.csv", "All_estimation_raw_data.csv"),
    "https://zenodo.org/records/845873/files/All%20estimation%20raw%20data.csv?download=1",
    "fd2644a3413b601444f8b4d19ea9982c2cb2edb4ebedf6b1555cab285072a07c",
    size=47_488_058,
)
_CREDIT = "cpc18: data by Plonsky, Erev and Ert (CPC18, CC-BY-4.0)."
_OPTIONS = (("Hb", "pHb", "Lb", "LotShapeB", "LotNumB"), ("Ha", "pHa", "La", "LotShapeA", "LotNumA"))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Cpc18(rrm.Dataset):
    """354,400 trials of 686 subjects on 180 pairs of gambles (Plonsky, Erev and Ert). Option 0 is B.

    Each filter keeps the trials with that value, and None keeps all.
    """

    name: str = "cpc18"
    feedback: bool | None = True
    ambiguous: bool | None = False
    correlated: bool | None = None

    def load(self) -> rrm.ChoiceData:
        parameters = [*_OPTIONS[0], *_OPTIONS[1]]
        columns = ["SubjID", "B", "Feedback", "Amb", "Corr", *parameters]
        (file,) = obtain(self.name, [TRIALS])
        table = pd.read_csv(file, usecols=columns)
        filters = {"Feedback": self.feedback, "Amb": self.ambiguous, "Corr": self.correlated}
        for column, wanted in filters.items():
            table = table if wanted is None else table[(table[column] != 0) == wanted]
        if table.empty:
            raise rrm.DataError(f"No trial of CPC18 passes the filters {filters}.")
        problems = table.drop_duplicates(parameters)
        options = [cpc.expand(*(problems[column].to_numpy() for column in option)) for option in _OPTIONS]
        return rrm.ChoiceData.from_trials(
            cpc.menus_of(*options),
            1 - table["B"].to_numpy(),
            table["SubjID"].to_numpy(),
            menu=table.groupby(parameters, sort=False).ngroup().to_numpy(),
            name=self.name,
            sources={TRIALS.names[0]: TRIALS.sha256},
            notes=(_CREDIT, "Option a is gamble B."),
            credits=(_CREDIT,),
        )
