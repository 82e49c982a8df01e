# Does a model show the classic effects: Allais, common ratio, reflection, the fourfold pattern and more?
# python -m rrm experiment=effects model_path=pooled_2
model_path: pooled_2
# Any models are fitted to the dataset and scored too. This dataset needs no download.
dataset: kahneman1979
models: []
evaluators: [effects]
evaluator:
  effects:
    model_path: ${model_path}
    payoff_unit: ${payoff_unit}
