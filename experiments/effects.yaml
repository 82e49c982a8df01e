# Does a model show the classic effects: Allais, common ratio, reflection, the fourfold pattern and more?
# python -m rrm experiment=effects model_path=pooled_2
model_path: pooled_2
# The models are fitted to the dataset and scored beside the saved one. This dataset needs no download.
dataset: kahneman1979
models: [cpt_range]
evaluators: [effects]
evaluator:
  effects:
    model_path: ${model_path}
    payoff_unit: ${payoff_unit}
