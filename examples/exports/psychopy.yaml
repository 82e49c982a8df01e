path: psychopy/*.csv
options:
  risky: {payoffs: [prize, 0], probabilities: [0.5]}
  safe: {payoffs: [sure]}
choice: key_resp.keys
side: {risky: risky_side}
codes: [f, j]  # left, then right
