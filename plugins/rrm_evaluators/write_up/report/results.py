"""A draft of a paper's results paragraph. Each sentence is made only where the run's checks allow it."""

from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.report import sentences as groups
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.report import checks, prospect, sentences
from rrm_evaluators.lab.report.warnings import diverged_often, worse_than_constant
from rrm_evaluators.people.report import individuals, types
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import counted, p_value
from rrm_evaluators.write_up.account import Account
from rrm_evaluators.write_up.report import choice_rates, priors, rival_by_group

_EVERY_DIFFERENCE = 12


def paragraph(found: Account) -> str:
    lab = found.lab
    lines = [_sample(lab), choice_rates.sentence(lab.data, found.comparison)]
    interpretable = lab.weights.determined and not worse_than_constant(lab)
    if interpretable:
        lines += _weights(lab)
    elif lab.weights.determined:
        lines.append("The rule model predicts held-out menus worse than a constant, so we report no weights.")
    else:
        lines.append(sentences.used_rules(lab))
    if found.comparison is not None:
        lines += _comparison(found.comparison, interpretable)
    if found.people is not None and interpretable:
        lines += [individuals.differences(found.people), individuals.sharp_types(found.people)]
    if found.types is not None:
        lines.append(types.verdict(found.types))
    lines += [sentences.against_prospect_theory(lab), sentences.scores(lab)]
    if lab.joint.rival is not None and not (lab.verdict and lab.verdict.rules_win):
        lines.append(prospect.parameters(lab.joint.rival))
        if found.comparison is not None:
            lines.append(rival_by_group.sentence(found.comparison))
    lines += _fit(lab)
    if found.sensitivity is not None and interpretable:
        lines.append(priors.finding(found, found.sensitivity))
    return " ".join(line for line in lines if line)


def _sample(lab: LabFindings) -> str:
    data = lab.data
    choices = f"{data.counts.sum():,.0f} choices" if data.counts_are_trials else "the choice rates"
    who = f" by {counted(data.subjects, 'subject')}" if data.subjects else ""
    line = f"We analyse {choices}{who} on {counted(lab.weights.menus, 'menu')}."
    if data.skipped_rows:
        line += f" We leave out {counted(data.skipped_rows, 'row')} with no usable answer."
    return f"{line} These data are SIMULATED." if data.simulated else line


def _weights(lab: LabFindings) -> list[str]:
    lines = [
        "A rule's weight is the share of choices that the model attributes to it (Table 1).",
        sentences.used_rules(lab),
        sentences.other_rules(lab),
    ]
    used = sentences.used_parts(lab)
    if any(len(part.rules) > 1 for part in used):
        lines.append("Rules that these menus cannot separate are reported by their total.")
    for part in used:
        if len(part.rules) == 1 and lab.weights.table["set_by_prior"][part.rules[0]]:
            name = sentences.names_of(lab).full(*part.rules)
            lines.append(f"The weight of {name} is sensitive to the prior.")
    lines += [sentences.one_sided(lab, rules) for rules in sentences.used_one_sided(lab).values()]
    if not all(part.settled for part in (*lab.weights.parts, lab.weights.guessing)):
        lines.append("The chains did not converge on some weights, which we therefore do not interpret.")
    if lab.weights.with_unit:
        lines.append(f"The recommendations of {listed(lab.weights.with_unit)} depend on the unit of money.")
    if diverged_often(lab):
        lines.append("Many of the sampler's transitions diverged, so the intervals may be too narrow.")
    return [*lines, sentences.side_bias(lab)]


def _comparison(comparison: Comparison, interpretable: bool) -> list[str]:
    """The test rests on no model, so it stands even where the weights do not."""
    lines = [groups.answer(comparison)]
    if interpretable:
        lines.append(groups.where(comparison, _EVERY_DIFFERENCE))
    return lines + groups.doubts(comparison)


def _fit(lab: LabFindings) -> list[str]:
    floor, missing, lines = lab.contest.floor, lab.missing, []
    if floor and floor.exceeded:
        lines.append(checks.above_noise(floor))
    elif floor:
        lines.append(f"The error on held-out menus is {floor.ratio:.1f} times that of sampling noise alone.")
    if lab.check.p < checks.POOR_CHECK:
        lines.append(
            f"Some menus fit much worse than the rest (posterior predictive p < {checks.POOR_CHECK})."
        )
    if missing.named:
        named = [f"{rule} ({p_value(missing.table['p'][rule])})" for rule in missing.named]
        lines.append(
            f"The residuals are related to the recommendations of {listed(named, 4)}, which the model lacks, "
            "so the weights are conditional on an incomplete set of rules."
        )
    elif tried := int(missing.table["t"].notna().sum()):
        lines.append(f"Of {counted(tried, 'further rule')}, none significantly explains the residuals.")
    return lines
