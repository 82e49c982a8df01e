"""The paper's two data sets, public studies, simulated data, and users' own tables."""

import rrm
from rrm_datasets.candidates import Candidates
from rrm_datasets.choices13k import Choices13k
from rrm_datasets.cpc18 import Cpc18
from rrm_datasets.public.dataset import PublicStudy
from rrm_datasets.public.records import records
from rrm_datasets.simulated import Simulated
from rrm_datasets.studies.dataset import Studies
from rrm_datasets.synthetic import Synthetic
from rrm_datasets.table.dataset import Table


@rrm.hookimpl
def rrm_datasets() -> list[rrm.Dataset]:
    public = [PublicStudy(name=name) for name in records()]
    return [Synthetic(), Simulated(), Candidates(), Choices13k(), Cpc18(), Table(), Studies(), *public]
