path: otree/all_apps_wide.csv
rounds: risk.ROUND.NAME  # the app with the choices
options:
  risky: {payoffs: [prize, 0], probabilities: [0.5]}
  safe: {payoffs: [sure]}
choice: took_risk
codes: [1, 0]
keep: [survey.1.player.age]
