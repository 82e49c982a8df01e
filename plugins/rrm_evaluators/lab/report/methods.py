"""A paragraph that a user can adapt for a paper."""

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.shared.summaries import listed

_PEOPLE = (
    "Given the population's gate, each subject had an offset on each rule's score and a sensitivity to the "
    "menu, from a multivariate normal whose mean and covariance were sampled with them; the population's "
    "intervals include a Bayesian bootstrap of the subjects."
)


def paragraph(found: LabFindings) -> str:
    fit, data, table = found.fit, found.data, found.weights.table
    priors, went = fit.model.specification.method.priors, fit.diagnostics
    trials = f"{data.counts.sum():,.0f} choices" if data.counts_are_trials else "the choice rates"
    people = f" of {data.subjects:,} subjects" if data.subjects else ""
    terms = [name.replace("_", " ") for name in fit.feature_names]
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
        "A liking for each position shifts the score of guessing that position; the choices that it decides "
        "are reported apart from the rules' weights.",
        "Counts were modelled as Dirichlet-multinomial, which lets menus misfit beyond sampling noise.",
        f"Priors were normal: N(0, {priors.intercept:g}²) for intercepts, N({priors.MARGIN_MEAN:g}, "
        f"{priors.margin:g}²) for margins, N(0, {priors.context:g}²) for context, N(0, {priors.liking:g}²) "
        f"for likings and N(log {priors.CONCENTRATION:g}, {priors.misfit:g}²) for the log concentration.",
        f"We kept {len(fit.weight_draws()):,} draws from {went.chains} chains of Hamiltonian Monte Carlo "
        f"(largest R-hat {went.rhat:.3f}, smallest bulk effective sample size {went.effective_size:.0f}, "
        f"{went.divergences} divergent transitions in {went.steps:,}).",
        "A rule's weight is its posterior mean responsibility over the menus, with a central 95% interval.",
        _PEOPLE
        if fit.subjects
        else "Subjects were pooled, so the intervals describe this sample of people only.",
    ]
    if found.contest.models:
        protocol, count = found.contest.protocol, len(next(iter(found.contest.errors.values())).mse)
        scheme = f"{count}-fold cross-validation" if protocol.folds else f"{count} random splits"
        sentences.append(
            f"Models were compared by the mean squared error of held-out menus' choice rates under {scheme}, "
            "with Nadeau and Bengio's (2003) correction to the paired margin."
        )
    return " ".join(sentences)
