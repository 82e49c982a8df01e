"""The top of a lab report: the opening, the drafts, their references, and the table of other priors."""

import rrm
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.write_up.account import Account
from rrm_evaluators.write_up.report import methods, opening, priors, references, results


@present.register
def write_up(found: Account) -> rrm.Result:
    result = opening.section(found)
    draft_results, draft_methods = results.paragraph(found), methods.paragraph(found)
    files = {
        "draft.txt": f"Results\n\n{draft_results}\n\nMethods\n\n{draft_methods}\n",
        "references.bib": references.cited_in(draft_methods),
    }
    credits = [f"Please cite the data too. {line}" for line in found.lab.data.credits]
    result.sections = [
        rrm.Result("Draft results paragraph", text=[draft_results], summary=True),
        rrm.Result("Draft methods paragraph", text=[draft_methods, *credits], summary=True, files=files),
    ]
    if found.sensitivity is not None:
        result.sections.append(priors.section(found, found.sensitivity))
    return result
