"""Everything that a paper needs from one lab study, gathered from the analyses that ran before."""

import dataclasses
from typing import TypeVar

import rrm
from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.people.individuals import People
from rrm_evaluators.people.types import Types
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.write_up.priors import Sensitivity, sensitivity
from rrm_evaluators.write_up.rows import Row, main_rows

_Findings = TypeVar("_Findings")
_FEWEST_DRAWS = 40


@dataclasses.dataclass(frozen=True, eq=False)
class Account:
    """The findings of a lab study. A part is None where its analysis did not run or did not apply.

    Attributes:
        rows: The main rules, then all others together, then guessing. There are none if the menus are too
            few to determine any weight.
        sensitivity: How those weights, and the clear differences, move under other priors.
        warnings: Those of all earlier results.
    """

    lab: LabFindings
    comparison: Comparison | None
    people: People | None
    types: Types | None
    rows: tuple[Row, ...]
    sensitivity: Sensitivity | None
    warnings: tuple[str, ...]
    seed: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class WriteUp(Analysis[Account]):
    """A summary of a lab study, drafts of its results and methods, and its weights under other priors.

    It follows the evaluators compare, lab, people and types, and runs lab and people itself if lab has not
    run. Each fit under another prior takes `prior_draws` draws, and 0 leaves those fits out.
    """

    name: str = "write_up"
    prior_draws: int = 200
    sums_up = True

    def __post_init__(self) -> None:
        enough = self.prior_draws == 0 or self.prior_draws >= _FEWEST_DRAWS
        self.require(enough, "prior_draws", f"0, or at least {_FEWEST_DRAWS}")

    def compute(self, study: rrm.Study) -> Account:
        lab = _latest(study, LabFindings)
        if lab is None:
            lab = study.evaluate("lab").findings
            if _latest(study, People) is None:
                study.attempt("people")
        comparison = _latest(study, Comparison)
        rows = main_rows(lab, comparison) if lab.weights.determined else ()
        draws = min(self.prior_draws, lab.fit.model.draws)
        return Account(
            lab=lab,
            comparison=comparison,
            people=_latest(study, People),
            types=_latest(study, Types),
            rows=rows,
            sensitivity=sensitivity(study, lab, comparison, rows, draws) if rows and draws else None,
            warnings=tuple(
                line for own in study.results for each in own.flattened() for line in each.warnings
            ),
            seed=study.seed,
        )


def _latest(study: rrm.Study, kind: type[_Findings]) -> _Findings | None:
    found = [result.findings for result in study.results if isinstance(result.findings, kind)]
    return found[-1] if found else None
