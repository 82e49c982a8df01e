# Tom, Fox, Trepel and Poldrack (2007): accept or reject a 50-50 gamble, in three files a subject.
# python -m rrm experiment=examples/real_data/tom2007.yaml 'dataset.path=tom2007/*.tsv'
defaults: [fit]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/tom2007/*.tsv
  options:
    accept: {payoffs: [gain, -loss], probabilities: [0.5, 0.5]}
    reject: {payoffs: [0]}
  choice: respcat
  codes: [1, 0]
  missing: [-1]
  subject_pattern: sub-(\d+)
