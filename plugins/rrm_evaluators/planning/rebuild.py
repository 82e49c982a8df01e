"""Fit the public studies whose populations are the default plausible truths. `make truths` runs this."""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np

import rrm

# Their menus tell at least eleven of the lab model's rules apart. Other studies are left for checking.
STUDIES = ("gloeckner2012", "pachur2017", "cpc18_block1", "stewart2015", "stewart2020", "balcombe2025")
_MOST_SUBJECTS, _DRAWS, _KEPT = 80, 400, 4


def populations_of(study: str) -> list[rrm.Population]:
    """A few draws from the lab model's posterior, for a random sample of the study's subjects."""
    data = rrm.load_dataset(study)
    assert data.trials is not None and data.trials.subject is not None
    subject = data.trials.subject.codes
    kept = np.random.default_rng(0).permutation(data.subjects)[subject] < _MOST_SUBJECTS
    some = rrm.ChoiceData.from_trials(
        data.menus, data.trials.choice[kept], subject[kept], menu=data.trials.menu[kept], name=study
    )
    model = rrm.component("model", "rule_gating_lab", draws=_DRAWS)
    assert isinstance(model, rrm.RandomRuleModel)
    fit = model.fit(some, workers=1)
    return [rrm.Population.from_fit(fit, seed) for seed in range(_KEPT)]


def as_json(studies: tuple[str, ...]) -> str:
    """A line for each population, to four digits."""
    records = [
        {"study": name} | dataclasses.asdict(each) for name in studies for each in populations_of(name)
    ]
    rounded = json.loads(json.dumps(records), parse_float=lambda text: float(f"{float(text):.4g}"))
    return "[\n" + ",\n".join(map(json.dumps, rounded)) + "\n]\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(as_json(STUDIES), "utf-8")
