import pytest

from rrm_datasets import cpc


@pytest.mark.parametrize(
    ("shape", "draws", "expected"),
    [
        ("-", 1, {0: 1}),
        ("Symm", 3, {-1: 0.25, 0: 0.5, 1: 0.25}),
        ("R-skew", 3, {-2: 0.5, 0: 0.25, 4: 0.25}),
        ("L-skew", 3, {2: 0.5, 0: 0.25, -4: 0.25}),
    ],
)
def test_cpc_shapes(shape, draws, expected):
    assert dict(cpc._draw(shape, draws)) == expected
