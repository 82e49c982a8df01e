"""A model of people is an ordinary plugin model."""

import dataclasses

import numpy as np
import pytest

import rrm


@dataclasses.dataclass(frozen=True, kw_only=True)
class Habits(rrm.Model):
    """Each subject's own share of option b."""

    name: str = "habits"
    uses_trials = True
    code_version = "1"

    def encode(self, menus):
        return {}

    def train(self, inputs, task):
        who, people = task.trials.subject.codes, len(task.trials.subject.categories)
        seen = np.bincount(who, minlength=people)
        return {"b": np.bincount(who, task.trials.choice, people) / np.maximum(seen, 1), "seen": seen}

    def forward(self, parameters, inputs, rows):
        return np.full((len(rows), 2), 0.5)

    def forward_for(self, parameters, inputs, rows, subjects):
        return np.column_stack([1 - parameters["b"][subjects], parameters["b"][subjects]])

    def seconds(self, menus):
        return 100


MENUS = rrm.Menus.from_lotteries([[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(3)])


def panel(names=("x", "y")):
    return rrm.ChoiceData.from_trials(MENUS, [0, 1, 1, 0, 0, 1], np.repeat(names, 3), menu=[0, 1, 2] * 2)


@pytest.mark.parametrize("workers", [1, 2])
def test_single_trials_are_fitted_and_predicted_for_their_subject(workers):
    study = rrm.Study(panel(), [], workers=workers)
    picks = {"train_trials": np.array([0, 1, 3]), "test_trials": np.array([5, 2])}
    by_trial, by_row, rates_only = study.fit(
        [
            rrm.FitRequest(Habits(), study.data, **picks),
            rrm.FitRequest(Habits(), study.data, train=np.array([1, 1, 2])),
            rrm.FitRequest(rrm.component("model", "constant"), study.data, **picks),
        ]
    )
    assert by_trial.predictions[:, 1].tolist() == [0, 0.5]
    assert by_row.parameters["seen"].tolist() == [3, 3]
    assert by_row.parameters["b"] == pytest.approx([1, 1 / 3])
    assert rates_only.predictions[:, 1] == pytest.approx([0.5, 0.5])  # the rates of b are 0 and 1


def test_a_stored_fit_follows_who_chose_and_not_what_they_are_called():
    study, model = rrm.Study(panel(), [], workers=1), Habits()
    swapped = rrm.ChoiceData.from_trials(MENUS, [0, 1, 1, 0, 0, 1], list("xyxyxy"), menu=[0, 1, 2] * 2)
    for data in (panel(), panel(("Ann", "Bo")), swapped):
        study.fit([rrm.FitRequest(model, data)])
    assert study.tally == (2, 0)


def test_trials_cannot_be_picked_from_rates(small):
    with pytest.raises(rrm.DataError, match="rates and not single trials"):
        rrm.Study(small).fit([rrm.FitRequest(Habits(), small, train_trials=np.arange(3))])
