# The six neural benchmarks with inputs scaled as in the paper, beside our scale.
# python -m rrm experiment=paper_scale
defaults: [paper_cv]
evaluators: [paper_scale]
