# The seven models fitted on choices13k, frozen, and scored on CPC18.
# python -m rrm experiment=paper_portability
defaults: [paper_cv]
evaluators: [portability, scorecard]
