# Swissmetro (Bierlaire, Axhausen and Abay, 2001): travel modes rather than lotteries, not all always on offer.
# python -m rrm experiment=examples/real_data/swissmetro.yaml dataset.path=swissmetro.dat
defaults: [fit]
plugins: [travel_rules.py]
rules: [Cheapest, Fastest, attention]
features: attributes
gate:
  position_bias: true  # a position is a mode here, and people do prefer some modes
models: [rule_gating, constant]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/swissmetro/swissmetro.dat
  options:
    train: {attributes: {cost: TRAIN_CO, time: TRAIN_TT}, available: TRAIN_AV}
    metro: {attributes: {cost: SM_CO, time: SM_TT}, available: SM_AV}
    car: {attributes: {cost: CAR_CO, time: CAR_TT}, available: CAR_AV}
  covariates: [GA]  # for holders of this season ticket, the rail costs are the ticket's yearly price
  choice: CHOICE
  codes: [1, 2, 3]
  missing: [0]
  subject: ID
