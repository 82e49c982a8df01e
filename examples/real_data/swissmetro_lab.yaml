# Swissmetro as a lab study: a liking for a mode is reported apart from the rules.
# python -m rrm experiment=examples/real_data/swissmetro_lab.yaml dataset.path=swissmetro.dat
defaults: [swissmetro.yaml, lab]
rules: [Cheapest, Fastest, attention]
