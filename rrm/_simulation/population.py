"""A population of people who follow rules, written down or read from a fit."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._errors import ConfigError
from rrm._fitting.scaler import Scaler
from rrm._plugins.rules import Rule
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.margins import margin_matrix
from rrm._rule_model.model import FittedRuleModel, record_of
from rrm._rule_model.verdicts import MenusLike, as_menus, resolve_rules, verdict_matrix

GUESSING = "Guessing"
Seed = int | np.random.Generator
# Mappings are invariant in their keys, so each kind of key is spelled out.
Weights = Mapping[str, float] | Mapping[Rule, float] | Mapping[str | Rule, float]
_SPREADS = ("rule_sd", "guessing_sd", "side_sd", "misfit_sd")


@dataclasses.dataclass(frozen=True)
class Population:
    """People who each follow a mixture of rules: a truth to simulate from, or to plan a study for.

    On each menu a person follows one of the rules that recommend an option there, in proportion to their
    weights. So the weight of a rule that abstains goes to the others.

    Parameters
    ----------
    weights : mapping
        The median person's weight on each rule, by name or as an `rrm.Rule`. Only their ratios matter.
        "Guessing" picks any option with equal chances, and an attention rule such as "A1" is a side bias.
    slopes : mapping, optional
        By rule: how much its log weight rises with one SD of its margin, as in the lab model. Margins are
        standardised over the menus that are simulated.
    rule_sd, guessing_sd, side_sd : float
        The SD between people of each rule's log weight, of that of guessing, and of that of guessing one
        position. With none, people are identical.
    misfit_sd : float
        The SD of an error in each menu's log odds, which all people share.

    Examples
    --------
    >>> people = rrm.Population({"Mean": 0.5, "MMn": 0.3, "Guessing": 0.2}, rule_sd=1.0)
    >>> menus = rrm.load_dataset("candidates", count=40).menus
    >>> rrm.simulate_people(people, menus, subjects=30).subjects
    30
    """

    weights: Weights
    slopes: Mapping[str, float] = dataclasses.field(default_factory=dict)
    rule_sd: float = 0.0
    guessing_sd: float = 0.0
    side_sd: float = 0.0
    misfit_sd: float = 0.0

    def __post_init__(self) -> None:
        values = list(self.weights.values())
        if not all(_is_number(each) and each >= 0 for each in values) or not sum(values) > 0:
            raise ConfigError(f"The weights must be numbers from 0, and not all 0: {dict(self.weights)}.")
        names = {getattr(rule, "name", rule) for rule in self.weights}
        for name, slope in self.slopes.items():
            if name not in names or not _is_number(slope):
                raise ConfigError(f"The slope of '{name}' must be a number, for a rule that has a weight.")
        for key in _SPREADS:
            if not (_is_number(value := getattr(self, key)) and value >= 0):
                raise ConfigError(f"{key} must be a number from 0, not {value!r}.")

    @classmethod
    def from_fit(cls, fit: FittedRuleModel, seed: Seed = 0) -> Self:
        """One plausible population behind a fit, for menus of the kind that it was fitted on.

        The fit's terms on the menus' context and its mean side bias are left out, so that the population
        carries over to any menus. To simulate the fit as it is, give the fit to `rrm.simulate_people`.

        Parameters
        ----------
        fit : FittedRuleModel
            With an impartial gate, as `experiment=lab` and `experiment=many_studies` save.
        seed : int or numpy.random.Generator
            Picks the draw from the fit's posterior, or from the studies that it pooled.

        Returns
        -------
        Population
            Its people are identical unless the fit modelled its subjects.

        Examples
        --------
        >>> "Mean" in rrm.Population.from_fit(rrm.load_model("pooled_2")).weights
        True
        """
        record, random = record_of(fit), np.random.default_rng(seed)
        points = record.draws.parameters or record.estimate.points
        hierarchy = record.estimate.hierarchy if isinstance(record.estimate, PeoplePosterior) else None
        if not record.gate.impartial or points[0].coefficients is None:
            raise ConfigError(
                f"The gate of the model '{fit.model.name}' can itself favour an option, so its weights do "
                "not describe people on other menus. Use a model.json from experiment=lab."
            )
        index = int(random.integers(len(hierarchy.kept) if hierarchy else len(points)))
        draw = int(hierarchy.kept[index]) if hierarchy else index
        point, rules = points[draw], record.design.library
        owners, intercepts = record.design.owners(rules), np.asarray(point.coefficients)[:, 0]
        masses = np.exp(intercepts[owners] - intercepts.max())
        masses /= masses.sum()
        content = [(at, rule.name) for at, rule in enumerate(rules) if not rule.positional]
        weights = {name: float(masses[at]) for at, name in content}
        weights[GUESSING] = float(masses[[rule.positional for rule in rules]].sum())
        slopes = (
            {} if point.slopes is None else {name: float(point.slopes[owners[at]]) for at, name in content}
        )
        if hierarchy is None:
            return cls(weights, slopes)
        spreads, guess = hierarchy.spreads[draw], int(hierarchy.column.max()) + 1
        found = spreads[0], spreads[guess], spreads[-1], misfit_sd(hierarchy.misfit, index)
        return cls(weights, slopes, *map(float, found))

    def shares(self, menus: MenusLike, subjects: int = 1, seed: Seed = 0) -> Array:
        """Draw some people, and give the chance that each follows each rule on each menu.

        Parameters
        ----------
        menus : Menus or ChoiceData
        subjects : int
        seed : int or numpy.random.Generator

        Returns
        -------
        numpy.ndarray
            Subjects × menus × columns, without the menus' misfit. The columns are the rules on content, in
            the order of `weights`, and then a guess of each position.

        Examples
        --------
        >>> rrm.Population({"MMn": 3, "Guessing": 1}).shares([[{100: 0.5, 0: 0.5}, {45: 1.0}]]).tolist()
        [[[0.75, 0.125, 0.125]]]
        """
        return drawn_people(self, as_menus(menus), subjects, np.random.default_rng(seed)).shares


@dataclasses.dataclass(frozen=True, eq=False)
class People:
    """Some people on some menus.

    Attributes:
        names: Of the rules, with "Guessing" for each that takes a position.
        verdicts: Menus × rules.
        shares: People × menus × rules: the chance of following each.
        positions: That of each rule whose share beyond even guessing is a side bias, and else -1.
        misfit_sd: Of the menus' log odds.
    """

    names: tuple[str, ...]
    verdicts: Array
    shares: Array
    positions: Array
    misfit_sd: float = 0.0


def misfit_sd(misfits: Array | None, index: int) -> float:
    """Of the log odds, from kept draws × menus × positions."""
    return 0.0 if misfits is None else float(np.std(misfits[index, :, 0] - misfits[index, :, 1]))


def drawn_people(population: Population, menus: Menus, subjects: int, random: np.random.Generator) -> People:
    rules, masses = masses_of([population.weights], menus.options)
    content, options = len(rules), menus.options
    if population.rule_sd or population.guessing_sd or population.side_sd:
        normal = random.standard_normal((subjects, content + options + 1))
        sides = normal[:, content:-1] - normal[:, content:-1].mean(axis=1, keepdims=True)
        guesses = population.guessing_sd * normal[:, -1:] + population.side_sd * sides
        masses = masses * np.exp(np.hstack([population.rule_sd * normal[:, :content], guesses]))
    masses = np.broadcast_to(masses, (subjects, content + options))
    people = people_with(rules, masses, menus, population.slopes)
    return dataclasses.replace(people, misfit_sd=population.misfit_sd)


class Masses(NamedTuple):
    rules: list[Rule]
    masses: Array


def masses_of(given: Sequence[Weights], options: int) -> Masses:
    """The rules on content that anyone follows, and people × (those, then positions) of weights."""
    people = [dict[str | Rule, float](weights.items()) for weights in given]
    keys = [key for key in dict.fromkeys(key for weights in people for key in weights) if key != GUESSING]
    rules = resolve_rules(keys) if keys else ()
    if len(rules) != len(keys):
        raise ConfigError(f"Give a weight to each rule by itself, and not to a library: {keys}.")
    content = [rule for rule in rules if not rule.positional]
    probe = Menus.from_lotteries([[{float(at): 1.0} for at in range(options)]])
    masses = np.zeros((len(people), len(content) + options))
    masses[:, len(content) :] = [[weights.get(GUESSING, 0.0) / options] for weights in people]
    for key, rule in zip(keys, rules, strict=True):
        position = int(rule.choose(probe)[0]) if rule.positional else 0
        if position < 0:
            raise ConfigError(f"These menus have no position for the rule '{rule.name}' to take.")
        column = len(content) + position if rule.positional else content.index(rule)
        masses[:, column] += [weights.get(key, 0.0) for weights in people]
    return Masses(content, masses)


def people_with(rules: list[Rule], masses: Array, menus: Menus, slopes: Mapping[str, float]) -> People:
    """Rules see the menus as they do in the lab model: in no order, and in no unit of money."""
    positions = np.arange(menus.options)
    said = verdict_matrix(menus, rules, True, True) if rules else np.empty((len(menus), 0), np.int8)
    verdicts = np.hstack([said, np.where(menus.available, positions, -1)])
    by_menu = (verdicts >= 0) * 1.0
    for column, rule in enumerate(rules):
        speaks = said[:, column] >= 0
        if slopes.get(rule.name) and speaks.any():
            margins = margin_matrix(menus, [rule], said[:, [column]], True)[speaks]
            standard = Scaler.fitted(margins, tame=True).standardise(margins)[:, 0]
            by_menu[speaks, column] = np.exp(slopes[rule.name] * standard)
    shares = masses[:, None] * by_menu
    # Even a subject who never guesses must do so where all of their rules abstain.
    silent = shares.sum(axis=2) == 0
    shares[..., len(rules) :] += silent[..., None] * menus.available
    names = (*(rule.name for rule in rules), *[GUESSING] * menus.options)
    shares /= shares.sum(axis=2, keepdims=True)
    return People(names, verdicts, shares, np.r_[np.full(len(rules), -1), positions])


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and bool(np.isfinite(value))
