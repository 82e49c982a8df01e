# CPC18's second track (Plonsky, Erev and Ert): a row a trial, in CPC parameters, with commas or semicolons.
# python -m rrm experiment=examples/real_data/cpc18_trials.yaml dataset.path=raw-comp-set-data-Track-2.csv
defaults: [fit]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/cpc18/raw-comp-set-data-Track-2.csv
  where: {Amb: 0, Feedback: 1}
