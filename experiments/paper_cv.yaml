# The paper's main table: seven models on 50 splits of choices13k, and the responsibility weights.
# python -m rrm experiment=paper_cv
dataset: choices13k
models: [rule_gating, neural_eu, neural_pt, neural_cpt, value_based, context_dependent, mot]
evaluators: [cv, responsibility]
