# A saved model's probabilities, verdicts and shares for new menus, a row for each row of the file.
# python -m rrm experiment=predict model_path=out/model.json dataset=table dataset.path=FILE
dataset:
  name: table
  choices: false
models: []
evaluators: [predict]
evaluator:
  predict:
    model_path: ${model_path}
    payoff_unit: ${payoff_unit}
