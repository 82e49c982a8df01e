# Smaller libraries, stricter dominance, no attention, raw features, a placebo and two baselines.
# python -m rrm experiment=paper_robustness
dataset: choices13k
evaluators: [library_selection, discipline, variants, placebo, baselines, scorecard]
