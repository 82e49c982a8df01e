# The lab analysis of simulated people, with their true weights beside its estimates. It needs no download.
# python -m rrm experiment=rehearsal
# Add 'dataset.difference={Guessing:0.15}' compare=group to rehearse a comparison.
defaults: [lab]
dataset: simulated
