import pytest

import rrm
from tests.plugins.evaluators.known import MODEL, PROTOCOL, following


@pytest.fixture(scope="session")
def data():
    return following({"MMn": 5.0, "MMx": 2.0, "A1": 1.0, "A2": 0.5})


@pytest.fixture
def study(data):
    return rrm.Study(data, [MODEL], PROTOCOL, workers=1)
