# The whole paper in one report, opened by a scorecard. protocol.splits=3 gives a quick look.
# python -m rrm experiment=paper
defaults: [paper_identification, paper_frontier]
evaluators:
  - identification
  - cv
  - responsibility
  - ablation
  - statics
  - frontier
  - learning_curves
  - portability
  - paper_scale
  - two_step
  - library_selection
  - discipline
  - variants
  - placebo
  - baselines
  - scorecard
