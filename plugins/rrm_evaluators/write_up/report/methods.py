"""A draft of a paper's methods paragraph, from the settings and the diagnostics of this run."""

import numpy as np

import rrm
from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.report import sentences as groups
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.report.sentences import names_of, options, used_parts
from rrm_evaluators.lab.weights import SURE, USED
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import counted, percent
from rrm_evaluators.write_up.account import Account
from rrm_evaluators.write_up.report import priors

# A test checks these against the rival's code.
RIVAL_CENTRES = {
    "gain_power": 0.8,
    "loss_aversion": 1.3,
    "gain_curvature": 0.7,
}
_FEATURES = {
    "only_losses": "whether there are only losses",
    "mixed": "whether there are both gains and losses",
    "sure_option": "whether an option is sure",
    "outcomes": "the number of outcomes",
    "one_sidedness": "how near one option is to dominating",
    "mean_gap": "the gap in expected values",
    "stakes": "the size of the stakes",
}
_TYPES = (
    "We looked for latent types by EM, chose their number by the likelihood of held-out subjects, and "
    "compared them with one type and with one continuous population on those subjects' held-out menus."
)


def paragraph(found: Account) -> str:
    lab = found.lab
    lines = [*_model(lab), *_priors(lab), *_sampling(found)]
    if found.comparison is not None:
        lines += _comparison(found.comparison, lab)
    lines += _rival(lab)
    if lab.missing.table["t"].notna().any():
        lines.append(
            "To find a missing rule, we regress the menus' residuals on the recommendations of each rule "
            "outside the model, beside those of its own rules, in one-sided tests with a jackknife variance "
            "over menus and Bonferroni's correction."
        )
    if found.types is not None:
        lines.append(_TYPES)
    if found.sensitivity is not None:
        lines.append(priors.method(found.sensitivity))
    return " ".join(line for line in lines if line)


def _model(lab: LabFindings) -> list[str]:
    fit, table = lab.fit, lab.weights.table
    rules = [names_of(lab).full(rule) for rule in table.index[~table["guess"]]]
    features = [_FEATURES.get(name, name.replace("_", " ")) for name in fit.feature_names]
    score = "the gap by which the rule prefers its option"
    if features:
        score += f", and in standardised features of the menu ({listed(features, 100)})"
    lines = [
        f"We fit a Random Rule Model (Seror, 2026) with rrm {rrm.__version__} (The rrm developers, 2026).",
        f"Each choice is a guess, or follows one of {counted(len(rules), 'parameter-free rule')}: "
        f"{listed(rules, 1000)}.",
        "Among the rules that recommend an option, each is followed in proportion to the exponential of a "
        f"score, which is linear in {score}.",
        *_definitions(lab),
        f"{options(lab.data.menus)} A side bias is a tendency to take one of them whatever it offers.",
    ]
    if fit.subjects:
        lines.append(
            "Each subject has a normal random effect on each rule's score, on guessing and on the side bias, "
            "and each menu has one on its log odds."
        )
        if _has_repeats(lab.data):
            lines.append("A subject's repeated choices from one menu are Dirichlet-multinomial.")
        population = "the menus and the population of subjects"
    else:
        lines.append(
            "Subjects are pooled, so the intervals describe this sample of people only. The counts of each "
            "menu are Dirichlet-multinomial, which allows for error beyond sampling noise."
        )
        population = "the menus"
    lines.append(
        f"A rule's weight is its probability of being followed, averaged over {population} and leaving out "
        "the choices that side bias decides. We report posterior means with central 95% credible intervals, "
        f"and call a rule used if its weight exceeds {percent(USED)} with a posterior probability of {SURE}."
    )
    return lines


def _definitions(lab: LabFindings) -> list[str]:
    """Of the rules that the results name. A group of rules is described by its heaviest."""
    rules = {rule.name: rule for rule in lab.fit.model.library(lab.data.menus.options)}
    named = [rules[part.rules[0]] for part in used_parts(lab)]
    return [
        f"The rule {rule.name} says: {rule.description[:1].lower()}{rule.description[1:].rstrip('.')}."
        for rule in named
        if rule.description
    ]


def _priors(lab: LabFindings) -> list[str]:
    from scipy.optimize import brentq
    from scipy.special import polygamma

    scale = lab.fit.model.specification.method.priors
    concentration = np.exp(brentq(lambda x: polygamma(1, np.exp(x)) - scale.intercept**2, -30, 30))
    lines = [
        "The rules' baseline shares have a Dirichlet prior, with a concentration of 1 for guessing and a "
        f"common lognormal one for the rules (median {concentration:.2g}, log SD 1). Rules that agree on "
        "every menu are sampled as one. With Z standard normal and x₊ a smooth max(x, 0), the slopes on the "
        f"gaps are (m + {scale.margin:g}Z)₊, with a common m ~ N({scale.MARGIN_MEAN:g}, 1), and the side "
        f"bias is {_times(scale.liking)}Z³/(1 + Z²)."
    ]
    if not lab.fit.subjects:
        lines.append(
            "The coefficients on the features are normal, with an estimated SD of at most "
            f"{scale.context:g}, and the menus' concentration is lognormal (median {scale.CONCENTRATION:g}, "
            f"log SD {scale.misfit:g})."
        )
        return lines
    covariates = f" ({scale.context:g} for covariates)" if lab.data.menus.covariates else ""
    lines.append(
        "The coefficients on the features are normal with an SD of "
        f"{scale.context * scale.CONTEXT_WITH_PEOPLE:.3g}{covariates}. The SDs of the random effects are "
        f"s(Z - 0.7)₊, where s is {scale.offset:g} for the rules, {scale.sensitivity:g} for guessing, "
        f"{scale.liking:g} for side bias and {2**0.5 * scale.misfit / 3:.2g} for the log odds between two "
        "options of a menu."
    )
    if _has_repeats(lab.data):
        lines.append("The concentration of a subject's repeated choices is lognormal (median 5, log SD 2.5).")
    return lines


def _has_repeats(data: rrm.ChoiceData) -> bool:
    """Whether any subject answered a menu twice, in any order of its options."""
    assert data.trials is not None and data.trials.subject is not None
    pairs = np.column_stack([data.trials.subject.codes, data.groups[data.trials.menu]])
    return len(np.unique(pairs, axis=0)) < len(pairs)


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:g}"


def _sampling(found: Account) -> list[str]:
    lab = found.lab
    went, checks = lab.fit.diagnostics, lab.checks
    line = (
        f"We keep {len(lab.fit.weight_draws()):,} draws from {went.chains} chains of Hamiltonian Monte Carlo "
        f"(Neal, 2011; seed {found.seed}), in which {went.divergences:,} of the {went.steps:,} transitions "
        "before thinning diverged. Over all reported quantities, the largest rank-normalised R-hat is "
        f"{checks['rhat'].max():.3f} and the smallest bulk effective sample size is "
        f"{checks['effective_size'].min():.0f} (Vehtari et al., 2021)."
    )
    if checks["converged"].all():
        return [line]
    return [
        line,
        "We draw no conclusion from a quantity with an R-hat above 1.05 or an effective size below 100.",
    ]


def _comparison(comparison: Comparison, lab: LabFindings) -> list[str]:
    design, scale = comparison.footing.design, lab.fit.model.specification.method.priors
    column, kind = design.labels.column, "within" if design.within else "between"
    lines = [f"We compare choices by '{column}' {kind} {counted(design.subjects, 'subject')}"]
    if design.pairs and not design.within:
        sizes = zip(design.labels.levels, np.bincount(design.level), strict=True)
        lines[0] += " (" + listed([f"{size:,} in '{name}'" for name, size in sizes], 12) + ")"
    lines[0] += "."
    lines.append(groups.left_out(comparison))
    footing = comparison.footing
    if footing.only_shared and footing.shared < footing.menus:
        lines.append(f"It uses only the {counted(footing.shared, 'menu')} that all groups saw.")
    span = "between two groups" if design.pairs else "over two SDs of the trait"
    lines += [
        groups.method(comparison),
        f"The prior of an effect on a score, {span}, is {_times(scale.effect)} sinh(1.3Z).".replace(
            "  ", " "
        ),
    ]
    if comparison.joint.fit is not lab.fit:
        lines.append(f"The overall weights come from a separate fit without '{column}'.")
    return lines


def _prospect_theory(has_both_signs: bool) -> str:
    """Loss aversion plays no part unless the menus have both gains and losses."""
    both_signs = aversion = ""
    if has_both_signs:
        both_signs = " each for gains and for losses, loss aversion"
        aversion = f", a loss aversion of {RIVAL_CENTRES['loss_aversion']}"
    return (
        "The rival is cumulative prospect theory (Tversky and Kahneman, 1992) with a power and a "
        f"two-parameter weighting function (Goldstein and Einhorn, 1987){both_signs}, a side bias, lapses, "
        "and a logit whose scale is estimated between the plain and the range-scaled one (Wilcox, 2011). Its "
        "parameters vary between subjects, with lognormal priors on their medians that are centred on a "
        f"power of {RIVAL_CENTRES['gain_power']}{aversion} and a weighting curvature of "
        f"{RIVAL_CENTRES['gain_curvature']}."
    )


def _rival(lab: LabFindings) -> list[str]:
    lines = []
    if lab.joint.rival is not None:
        lines.append(_prospect_theory(has_both_signs="loss_aversion" in lab.joint.rival.population.index))
    if lab.unseen is not None:
        lines.append(
            "Both models predict each half of every subject's menus from the other half, without the menus' "
            "random effects. We compare their log-losses with standard errors clustered by subject and by "
            "menu (Cameron et al., 2011), and say that one predicts better if the 95% confidence interval of "
            "the difference excludes zero."
        )
        if lab.verdict is not None and lab.verdict.rules_win:
            lines.append("Short chains can handicap prospect theory, so its score comes from longer ones.")
    if lab.contest.models:
        count = len(next(iter(lab.contest.errors.values())).mse)
        scheme = f"{count}-fold cross-validation" if lab.contest.protocol.folds else f"{count} random splits"
        lines.append(
            f"With subjects pooled, we compare the mean squared errors of held-out menus under {scheme}, "
            "correcting the paired interval for the overlap of the training sets (Nadeau and Bengio, 2003)."
        )
    return lines
