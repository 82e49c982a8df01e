path: jspsych/trials.json
where: {task: choice}
options:
  risky: {payoffs: outcomes, probabilities: chances}  # lists
  safe: {payoffs: [sure]}
choice: response
codes: [0, 1]  # the buttons, counted from 0
