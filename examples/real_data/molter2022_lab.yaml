# Molter and others' three gambles as a lab study.
# python -m rrm experiment=examples/real_data/molter2022_lab.yaml dataset.path=trials.csv
defaults: [molter2022.yaml, lab]
