"""Several public studies as one data set, without those that cannot be had."""

from collections.abc import Sequence

import rrm
from rrm_datasets.downloads.files import Unavailable
from rrm_datasets.public.dataset import PublicStudy
from rrm_datasets.public.records import records

_FEWEST = 2  # With fewer studies left, it is not worth going on.


def public_studies(names: Sequence[str], all_needed: bool) -> rrm.ChoiceData:
    """Load the studies, each with its family and credit.

    Parameters
    ----------
    names : the studies, in the order that they get.
    all_needed : whether a study that cannot be had is an error. Otherwise it is left out with a warning.
    """
    members: dict[str, rrm.ChoiceData] = {}
    missing: dict[str, Unavailable] = {}
    for name in names:
        try:
            members[name] = PublicStudy(name=name).load()
        except Unavailable as error:
            missing[name] = error
    if missing and (all_needed or len(members) < _FEWEST):
        raise rrm.DataError(_refusal(missing, len(names)))

    notes = []
    for name, member in members.items():
        record = records()[name]
        notes += [record.credit, f"{member!r}, in the family {record.family}. {record.remark}".strip()]
    return rrm.ChoiceData.from_studies(
        members,
        {name: records()[name].family for name in members},
        {name: records()[name].short_credit for name in members},
        total_trials=sum(member.total_trials for member in members.values()),
        notes=tuple(notes),
        warnings=tuple(f"{error.cause} The results are without this study." for error in missing.values()),
    )


def _refusal(missing: dict[str, Unavailable], asked: int) -> str:
    first, *others = missing.values()
    lines = [f"{len(missing)} of the {asked} studies cannot be had:", f"- {first}"]
    lines += [f"- {error.cause}" for error in others]
    if asked - len(missing) >= _FEWEST:
        lines.append(f"To go on without them, add 'dataset.without=[{','.join(missing)}]'.")
    return "\n".join(lines)
