# The root of every run's configuration. `python -m rrm list NAME` shows a component's own settings.
defaults:
  - _self_
  - dataset: synthetic
  - gate: affine
  - experiment: demo
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

models: [rule_gating]
evaluators: [cv, responsibility]

# With `gate`, these describe the model rule_gating.
rules: paper
features: summary
payoff_unit: null

rule: null        # for experiment=rule_trial
model_path: null  # for experiment=predict and experiment=effects, and a pilot for design and power
compare: null     # for experiment=lab: a column of groups, or a trait such as age
controls: []      # for experiment=lab: columns that the comparison holds constant
types: false      # for experiment=lab: look for latent types of people
menus: null       # for experiment=design: how many to choose
focus: []         # for experiment=design: rules to tell apart, or prospect
subjects: null    # for experiment=design and experiment=power
difference: null  # for experiment=power, such as {Guessing: 0.1}
plugins: []       # single .py files

protocol: {}
seed: 0
workers: null     # null: every core
scheduler: null   # the address of a Dask scheduler
output_dir: null  # null: outputs/EXPERIMENT/DATE_TIME
minimise: null    # in a sweep, the metric that picks the best job and guides Optuna

# Settings by component name, such as model.mot.steps=2000
model: {}
evaluator: {}
feature_set: {}
rule_settings: {}

hydra:
  output_subdir: null
  job:
    name: rrm
    chdir: false
  run:
    dir: .
