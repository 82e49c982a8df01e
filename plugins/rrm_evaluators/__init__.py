"""The analyses, in a group for each question that they answer."""

import rrm
from rrm_evaluators import (
    effects,
    groups,
    identification,
    lab,
    library,
    people,
    planning,
    prediction,
    replication,
    studies,
    transfer,
    weights,
    write_up,
)


@rrm.hookimpl
def rrm_evaluators() -> list[rrm.Evaluator]:
    folders = (
        lab,
        groups,
        people,
        planning,
        write_up,
        prediction,
        weights,
        identification,
        library,
        transfer,
        studies,
        effects,
        replication,
    )
    return [evaluator for group in folders for evaluator in group.EVALUATORS]
