# CPC18's 210 problems (Plonsky, Erev and Ert), a row each, as CSV or as CPC18_210_problems_aggregate.xlsx.
# python -m rrm experiment=examples/real_data/cpc18_problems.yaml dataset.path=CPC18_EstSet_fullDist.csv
# Add dataset.where.Amb=0 to keep only the problems whose probabilities were shown.
defaults: [fit]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/cpc18/CPC18_EstSet_fullDist.csv
  rates:
    b: [B.2, B.3, B.4, B.5]  # the blocks with feedback, averaged
