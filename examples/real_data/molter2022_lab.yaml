# Molter and others' three gambles as a lab study, in their order on the screen.
# python -m rrm experiment=examples/real_data/molter2022_lab.yaml dataset.path=trials.csv
defaults: [lab]
plugins: [molter_by_screen.py]
rules: lab_three
dataset:
  name: molter_by_screen
  path: ${oc.env:RRM_DATA_DIR,.}/molter2022/trials.csv
