# Glöckner and Pachur (2012): a row a trial, two gambles of two outcomes each.
# python -m rrm experiment=examples/real_data/gloeckner_pachur2012.yaml dataset.path=cpttest.csv
defaults: [fit]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/gloeckner_pachur2012/cpttest.csv
  options:
    a: {payoffs: [o1, o2], probabilities: [p1, p2]}
    b: {payoffs: [o3, o4], probabilities: [p3, p4]}
  choice: decision
  codes: [1, 2]
