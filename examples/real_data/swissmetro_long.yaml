# Swissmetro (Bierlaire, Axhausen and Abay, 2001) with a row for each mode on offer.
# python -m rrm experiment=examples/real_data/swissmetro_long.yaml dataset.path=long_swiss_metro_data.csv
defaults: [fit]
plugins: [travel_rules.py]
rules: [Cheapest, Fastest, attention]
features: attributes
gate:
  position_bias: true
models: [rule_gating, constant]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/swissmetro/long_swiss_metro_data.csv
  menu: custom_id
  option: mode_id
  attributes: {cost: travel_cost, time: travel_time}
  covariates: [GA]
  chosen: CHOICE
  subject: ID
