"""The paper's twelve rules."""

import rrm
from rrm_rules import attention, disappointment, extremes, regret, salience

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


@rrm.hookimpl
def rrm_rules() -> list[rrm.Rule]:
    return [*_CONTENT, *_ATTENTION]


@rrm.hookimpl
def rrm_libraries() -> list[rrm.Library]:
    content, positions = (tuple(rule.name for rule in rules) for rules in (_CONTENT, _ATTENTION))
    return [
        rrm.Library(name="paper", rules=content + positions, summary="The paper's twelve rules."),
        rrm.Library(name="no_attention", rules=content, summary="The paper's ten rules on content."),
        rrm.Library(name="attention", rules=positions, summary="One attention rule for each position."),
    ]
