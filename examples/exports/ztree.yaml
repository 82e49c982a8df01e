path: ztree/*.xls
sheet: subjects_1  # the subjects table of the first treatment
options:
  risky: {payoffs: [Prize, 0], probabilities: [0.5]}
  safe: {payoffs: [Sure]}
choice: Decision
codes: [1, 2]
