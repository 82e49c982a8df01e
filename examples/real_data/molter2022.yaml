# Molter, Thomas, Huettel, Heekeren and Mohr (2022): three gambles, each an amount or nothing.
# python -m rrm experiment=examples/real_data/molter2022.yaml dataset.path=trials.csv
defaults: [fit]
dataset:
  path: ${oc.env:RRM_DATA_DIR,.}/molter2022/trials.csv
  options:
    a: {payoffs: [mA, 0], probabilities: [pA]}
    b: {payoffs: [mB, 0], probabilities: [pB]}
    c: {payoffs: [mC, 0], probabilities: [pC]}
