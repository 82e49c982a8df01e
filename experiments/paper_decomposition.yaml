# Weights, ablations, their stability, and weights by complexity and by risk.
# python -m rrm experiment=paper_decomposition
dataset: choices13k
evaluators: [responsibility, ablation, statics, scorecard]
