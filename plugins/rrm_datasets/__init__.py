"""The paper's two data sets, simulated data, and users' own tables."""

import rrm
from rrm_datasets.choices13k import Choices13k
from rrm_datasets.cpc18 import Cpc18
from rrm_datasets.studies.dataset import Studies
from rrm_datasets.synthetic import Synthetic
from rrm_datasets.table.dataset import Table


@rrm.hookimpl
def rrm_datasets() -> list[rrm.Dataset]:
    return [Synthetic(), Choices13k(), Cpc18(), Table(), Studies()]
