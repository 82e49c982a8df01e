# Coverage, cell ranks and the Jacobian: can the choices tell the rules apart?
# python -m rrm experiment=paper_identification
dataset: choices13k
evaluators: [identification, scorecard]
evaluator:
  identification:
    also_features: [raw]
