# The two-step estimator and its J-tests.
# python -m rrm experiment=paper_two_step
dataset: choices13k
evaluators: [two_step, scorecard]
