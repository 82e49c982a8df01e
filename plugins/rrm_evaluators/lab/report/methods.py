"""A paragraph that a user can adapt for a paper."""

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.shared.summaries import listed

_PEOPLE = (
    "Each subject had a normal random effect on each rule's score, on guessing and on the side bias, and "
    "each menu one on its log odds. A subject's repeats of a menu were Dirichlet-multinomial. The weights "
    "are those of the population from which the subjects were drawn."
)
_POOLED = (
    "Subjects were pooled, so the intervals describe this sample of people only. Counts were modelled as "
    "Dirichlet-multinomial, which lets menus misfit beyond sampling noise."
)
_RIVAL = (
    "The rival was cumulative prospect theory with separate powers and weighting functions for gains and "
    "losses, a side bias, lapses, a logit between the plain and the range-scaled one, and parameters that "
    "vary between people."
)


def paragraph(found: LabFindings) -> str:
    fit, data, table = found.fit, found.data, found.weights.table
    priors, went = fit.model.specification.method.priors, fit.diagnostics
    trials = f"{data.counts.sum():,.0f} choices" if data.counts_are_trials else "the choice rates"
    people = f" of {data.subjects:,} subjects" if data.subjects else ""
    terms = [name.replace("_", " ") for name in fit.feature_names]
    context = priors.context * (priors.CONTEXT_WITH_PEOPLE if fit.subjects else 1)
    sentences = [
        f"We analysed {trials}{people} on {found.weights.menus:,} menus{' (SIMULATED)' * data.simulated} "
        f"with a Random Rule Model (Seror, 2026), as implemented in rrm {rrm.__version__}.",
        f"Each choice is made by one of the rules {listed(table.index[~table['guess']], 100)}, or by a "
        "guess.",
        "Among the rules that recommend an option, each is used in proportion to the exponential of its "
        "score.",
        "A score is linear in the rule's own margin"
        + (
            " and in standardised terms that do not depend on the order of the options "
            f"({listed(terms, 100)})."
            if terms
            else "."
        ),
        "A side bias shifts the score of guessing each position; the choices that it decides are reported "
        "apart from the rules' weights.",
        _PEOPLE if fit.subjects else _POOLED,
        "The rules' shares had a sparse Dirichlet prior whose concentration was estimated, and rules that "
        "agreed on every menu were sampled as one. Slopes on the margins were not negative, with an SD of "
        f"{priors.margin:g} between rules. Coefficients on the terms were normal, with an SD of at most "
        f"{context:.2g}.",
        f"We kept {len(fit.weight_draws()):,} draws of the joint posterior from {went.chains} chains of "
        f"Hamiltonian Monte Carlo (over the quantities reported, largest R-hat {went.rhat:.3f} and smallest "
        f"bulk effective sample size {went.effective_size:.0f}; {went.divergences} divergent transitions in "
        f"{went.steps:,}).",
        "A rule's weight is its posterior mean responsibility over the menus, with a central 95% credible "
        "interval.",
    ]
    if fit.model.compare:
        sentences.append(f"The subjects' means depended on {listed(fit.model.trial_columns, 100)}.")
    if found.joint.rival:
        sentences.append(_RIVAL)
    if found.unseen:
        sentences.append(
            "Each half of every subject's menus was predicted from the other, and log-losses were compared "
            "with errors clustered by subject and by menu."
        )
    if found.contest.models:
        protocol, count = found.contest.protocol, len(next(iter(found.contest.errors.values())).mse)
        scheme = f"{count}-fold cross-validation" if protocol.folds else f"{count} random splits"
        sentences.append(
            "With subjects pooled, models were compared by the mean squared error of held-out menus under "
            f"{scheme}, with Nadeau and Bengio's (2003) correction to the paired margin."
        )
    return " ".join(sentences)
