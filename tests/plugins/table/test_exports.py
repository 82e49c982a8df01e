"""The manual's recipes, against the choices that their sample files were made from."""

import pytest

import rrm
from tests.support import ROOT, as_dict

# Each subject's choices between 30 on a coin flip (a) and a sure 5, 10, 15 or 20 (b).
MADE_UP = ["aaab", "aabb", "abbb"]


@pytest.mark.parametrize("tool", ["otree", "ztree", "qualtrics", "psychopy", "jspsych"])
def test_an_export_gives_the_choices_that_were_put_in(tool):
    data = rrm.load_dataset("table", mapping=ROOT / "examples/exports" / f"{tool}.yaml")
    trials, found = data.trials, {}
    for who, menu, choice in zip(trials.subject, trials.menu, trials.choice, strict=True):
        assert as_dict(data.menus.lottery(menu, 0)) == {0: 0.5, 30: 0.5}
        found.setdefault(who, {})[data.menus.lottery(menu, 1).mean] = "ab"[choice]
    assert sorted("".join(own[sure] for sure in (5, 10, 15, 20)) for own in found.values()) == MADE_UP
    assert (data.counts.sum(), data.simulated, data.warnings) == (12, True, ())
