"""Each subject's own weights, how far they can be trusted, and what knowing the subject is worth."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.halves import FEWEST_SUBJECTS, UnseenMenus, rivals_with_people, unseen_menus
from rrm_evaluators.shared.joint import joint_fits
from rrm_evaluators.shared.summaries import twin_sets
from rrm_evaluators.shared.wording import RuleNames


@dataclasses.dataclass(frozen=True, eq=False)
class People:
    """`weights` and `likings` have a row for each subject and rule or position, on the same menus for all.

    `spread` has a row a rule, with the attention rules as one: the `mean` and `sd` of the subjects' true
    weights, and the `reliability` of their estimates, which is the share of that variance that they capture.
    Rules that always agree are `summed` in a further row, and their own rows only show the prior's split.
    `population` is the weight among new people, which a normal distribution of random effects gives.
    `draws` are draws × subjects × those rows. `trials` counts each subject's, and `repeats` is the mean
    number of times that a subject met each of their menus. `checks` are the chains' on the subjects, of
    `asked_draws` draws, and `unsettled` the rows of `spread` that failed them.
    """

    weights: pd.DataFrame
    likings: pd.DataFrame
    spread: pd.DataFrame
    draws: rrm.Array
    trials: pd.Series
    repeats: float
    unseen: UnseenMenus
    own: str
    checks: pd.DataFrame
    unsettled: frozenset[str]
    asked_draws: int
    names: RuleNames


@dataclasses.dataclass(frozen=True)
class NoPeople:
    """The data names too few subjects, or none; or the model was told to leave people out."""

    subjects: int
    asked: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Individuals(Analysis[People | NoPeople]):
    """Each subject's weights, and the log-loss on their unseen menus beside that of hierarchical rivals.

    A rival is any other model that uses trials or has a setting `people`. Each half's fit takes `half_draws`.
    """

    name: str = "people"
    half_draws: int = 200

    def __post_init__(self) -> None:
        self.require(self.half_draws >= 40, "half_draws", "at least 40")

    def compute(self, study: rrm.Study) -> People | NoPeople:
        model, data = study.rule_model, study.data
        if (
            not model.people
            or data.subjects < FEWEST_SUBJECTS
            or not (fit := joint_fits(study, with_rival=False).fit).subjects
        ):
            return NoPeople(data.subjects, model.people)
        assert data.trials is not None and data.trials.subject is not None
        weights, rivals = fit.people_draws(data), rivals_with_people(study)
        guesses = np.array([rule.positional for rule in model.library(data.menus.options)])
        names, verdicts = fit.weights().index, fit.verdicts(data)
        twins = [
            each for each in twin_sets(verdicts.loc[:, ~guesses & (verdicts >= 0).any()]) if len(each) > 1
        ]
        rows = {name: [name] for name in names[~guesses]} | {" + ".join(each): each for each in twins}
        rows["Guessing"] = list(names[guesses])
        draws = np.dstack([weights[..., names.isin(members)].sum(axis=2) for members in rows.values()])
        between = draws.var(axis=1, ddof=1).mean(axis=0)
        spread = {
            "mean": draws.mean(axis=(0, 1)),
            "sd": np.sqrt(between),
            "reliability": draws.mean(axis=0).var(axis=0, ddof=1) / np.where(between > 0, between, np.nan),
            "population": [fit.weights()["weight"][members].sum() for members in rows.values()],
            "summed": [any(name in each for each in twins) for name in rows],
        }
        met = pd.DataFrame({"subject": data.trials.subject.codes, "menu": data.groups[data.trials.menu]})
        checks = fit.convergence().query("quantity in ['subject', 'spread']")
        doubtful = unsettled(checks, "subject", "spread")
        return People(
            weights=fit.people(data).drop(columns="se"),
            likings=fit.people(data, likings=True).drop(columns="se"),
            spread=pd.DataFrame(spread, pd.Index(list(rows), name="rule")),
            draws=draws,
            trials=pd.Series(np.bincount(data.trials.subject.codes), fit.subjects),
            repeats=float(met.value_counts().mean()),
            unseen=unseen_menus(study, model.configured(draws=self.half_draws), rivals),
            own=model.name,
            checks=checks,
            unsettled=frozenset(name for name, members in rows.items() if doubtful & set(members)),
            asked_draws=model.draws,
            names=RuleNames.of(model.library(data.menus.options)),
        )
