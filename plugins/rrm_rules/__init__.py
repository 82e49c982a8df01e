"""The paper's twelve rules, and some more."""

import rrm
from rrm_rules import (
    attention,
    chances,
    disappointment,
    extended,
    extremes,
    faults,
    literature,
    losses,
    regret,
    salience,
    several,
    travelling,
)

_CONTENT = [
    extremes.maximin,
    extremes.midrange,
    extremes.maximax,
    extremes.modal,
    salience.most_salient,
    salience.second_most_salient,
    regret.Regret(),
    regret.median_regret,
    disappointment.largest_disappointment,
    disappointment.second_disappointment,
]
_ATTENTION = [attention.Attention(name="A1", position=0), attention.Attention(name="A2", position=1)]
_ADDED = [extended.mean, extended.equiprobable, extended.root_mean, extended.fewest, extended.can_gain]
_LITERATURE = [
    literature.priority,
    literature.tallying,
    literature.least_likely,
    literature.better_than_average,
]
_TRAVELLING = [travelling.root_ratio, travelling.worse_of_two, travelling.double_loss, travelling.dominant]
_CHANCES = [chances.win_chance, chances.root_chance, chances.long_shot, chances.similar, chances.no_sure_loss]
_SEVERAL = [
    several.Compromise(),
    several.Attraction(),
    several.very_cautious_mean,
    several.cautious_mean,
    several.bold_mean,
]


@rrm.hookimpl
def rrm_rules() -> list[rrm.Rule]:
    return [
        *_CONTENT,
        *_ATTENTION,
        *_ADDED,
        losses.least_loss,
        *_LITERATURE,
        *_TRAVELLING,
        *_CHANCES,
        *_SEVERAL,
    ]


@rrm.hookimpl
def rrm_libraries() -> list[rrm.Library]:
    def library(
        name: str, summary: str, *rules: rrm.Rule, kind: type[rrm.Library] = rrm.Library
    ) -> rrm.Library:
        return kind(name=name, rules=tuple(rule.name for rule in rules), summary=summary)

    return [
        library("paper", "The paper's twelve rules.", *_CONTENT, *_ATTENTION),
        library("no_attention", "The paper's ten rules, without the attention rules.", *_CONTENT),
        library("attention", "One attention rule for each position.", *_ATTENTION),
        library("extended", "The paper's rules and five more.", *_CONTENT, *_ADDED, *_ATTENTION),
        library(
            "lab", "The extended rules and one on losses.", *_CONTENT, *_ADDED, losses.least_loss, *_ATTENTION
        ),
        library(
            "lab_three",
            "The lab's rules, and six more for menus of three options.",
            *_CONTENT,
            *_ADDED,
            losses.least_loss,
            literature.least_likely,
            *_SEVERAL,
            *_ATTENTION,
        ),
        library("literature", "Four classic heuristics, to add to another library.", *_LITERATURE),
        library(
            "pooled",
            "Eight rules that carry over between studies, and attention.",
            *_TRAVELLING,
            extended.mean,
            regret.median_regret,
            literature.priority,
            literature.better_than_average,
            *_ATTENTION,
            kind=faults.FirstPooledLibrary,
        ),
        library("chances", "Five rules on rare events and similar chances, to add to another.", *_CHANCES),
        library(
            "pooled_2",
            "Ten rules that carry over between studies and show the classic effects, and attention.",
            extended.mean,
            travelling.worse_of_two,
            travelling.double_loss,
            travelling.dominant,
            salience.second_most_salient,
            *_CHANCES,
            *_ATTENTION,
        ),
    ]
