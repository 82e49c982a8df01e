"""A specification settled for one data set: its size of menu, its covariates, and no "auto" left."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError
from rrm._plugins.gates import LinearGate
from rrm._plugins.rules import Rule
from rrm._rule_model.specification import Specification
from rrm._rule_model.verdicts import expand, verdict_matrix
from rrm._rule_model.views import Levels, covariate_levels, gate_features

_PAPER_SIZED = 5_000  # menus from which the paper's gate needs no ridge
_LARGE = 50_000  # menus from which no gate does, and Adam is the quicker
_MOST_FOR_MARQUARDT = 900  # coefficients


@dataclasses.dataclass(frozen=True)
class Layout:
    """What a model keeps of its training data: the number of positions, the covariates, and any people."""

    options: int
    levels: Levels = dataclasses.field(hash=False)
    subjects: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class Design:
    specification: Specification
    layout: Layout

    @property
    def library(self) -> tuple[Rule, ...]:
        """The rules in play on the training menus."""
        return expand(self.specification.rules, self.layout.options)

    @property
    def takes_any_number_of_options(self) -> bool:
        """The attention rules then share a row. A sampled model has its likings for a position bias."""
        gate, sampled = self.specification.gate, self.specification.method.optimizer == "hmc"
        return gate.mirrored and (sampled or not gate.position_bias)

    def rules_for(self, menus: Menus) -> tuple[Rule, ...]:
        if self.takes_any_number_of_options:
            return expand(self.specification.rules, menus.options)
        return self.library

    @property
    def rows(self) -> list[str]:
        """The names of the rows of parameters. Attention rules may share one."""
        return list(dict.fromkeys(map(self._row, self.library)))

    def owners(self, rules: Sequence[Rule]) -> Array:
        """Each rule's row of parameters."""
        rows = self.rows
        return np.array([rows.index(self._row(rule)) for rule in rules])

    def _row(self, rule: Rule) -> str:
        return f"({rule.family})" if self.takes_any_number_of_options and rule.positional else rule.name


def settle(asked: Specification, data: ChoiceData) -> Design:
    """Looks at the data's menus, size and kind, and never at its choices."""
    subject = data.trials.subject if data.trials and asked.method.people else None
    names = () if subject is None else tuple(map(str, subject.categories))
    layout, gate = Layout(data.menus.options, covariate_levels(data.menus), names), asked.gate
    optimizer, objective, ridge = asked.method.optimizer, asked.method.objective, asked.method.ridge
    linear = isinstance(gate, LinearGate)
    plenty = data.groups.max() + 1 >= (_PAPER_SIZED if not gate.mirrored and ridge == "auto" else _LARGE)
    if asked.method.studies or (asked.method.margins and optimizer != "hmc"):
        if not linear or optimizer not in ("auto", "levenberg_marquardt"):
            raise ConfigError(
                f"{'studies' if asked.method.studies else 'margins'}=true of model '{asked.name}' needs a "
                "linear gate and optimizer=levenberg_marquardt."
            )
        optimizer = "levenberg_marquardt"
    elif optimizer == "auto" and isinstance(gate, LinearGate):
        features = gate_features(data.menus[0], asked.features, layout.levels, gate.mirrored, gate.impartial)[
            0
        ]
        coefficients = (len(gate.terms(features)) + 1) * len(expand(asked.rules, layout.options))
        optimizer = "levenberg_marquardt" if coefficients <= _MOST_FOR_MARQUARDT and not plenty else "adam"
    elif optimizer == "auto" or (optimizer == "adam" and not linear):
        optimizer = "autograd"
    if objective == "auto":
        objective = "likelihood" if data.counts_are_trials else "mse"
    if optimizer == "hmc":
        _check_for_sampling(asked, data.menus)
    elif asked.method.people:
        raise ConfigError(f"people=true of model '{asked.name}' needs optimizer=hmc.")
    elif asked.method.prior_sd:
        raise ConfigError(f"prior_sd of model '{asked.name}' needs optimizer=hmc; an optimiser has a ridge.")
    if (asked.method.compare or asked.method.controls) and not names:
        raise ConfigError(
            f"compare and controls of model '{asked.name}' need people=true, and single trials with subjects."
        )
    if ridge == "auto":
        ridge = 0.0 if optimizer in ("autograd", "hmc") or (optimizer == "adam" and plenty) else "cv"
    if not linear and optimizer != "autograd":
        raise ConfigError(f"Gate '{gate.name}' is not linear, so its optimizer must be adam or auto.")
    if optimizer == "autograd" and ridge == "cv":
        raise ConfigError(f"A gate trained by autograd ('{gate.name}') needs a number as its ridge.")
    if asked.prior and gate.mirrored and asked.prior.favours_a_side:
        raise ConfigError("A mirrored gate needs a prior with a mirrored gate, or it would favour a side.")
    method = dataclasses.replace(asked.method, optimizer=optimizer, objective=objective, ridge=ridge)
    return Design(dataclasses.replace(asked, method=method), layout)


def _check_for_sampling(asked: Specification, menus: Menus) -> None:
    gate = asked.gate
    if not isinstance(gate, LinearGate) or (gate.mirrored and not gate.impartial):
        raise ConfigError(
            f"Model '{asked.name}' is sampled, so its gate must be impartial, affine or constant."
        )
    if asked.method.ridge not in ("auto", 0) or asked.method.learning_rate:
        raise ConfigError(f"Model '{asked.name}' is sampled, and has prior_sd in place of a ridge or a rate.")
    if asked.method.people and not gate.impartial:
        raise ConfigError(
            f"Model '{asked.name}' models people, so its gate must be impartial. Set people=false."
        )
    attention = [rule for rule in expand(asked.rules, menus.options) if rule.positional]
    picks = verdict_matrix(menus, attention, False) if attention else np.empty((len(menus), 0))
    covered = np.stack([(picks == option).any(axis=1) for option in range(menus.options)], axis=1)
    if (menus.available & ~covered).any():
        raise ConfigError(
            f"Model '{asked.name}' needs a way to guess, or a choice that no rule recommends would be "
            "impossible. Add attention to its rules, as in rules=[MMn,MMx,attention]."
        )
