# Figures published in Avner Seror, "A Random Rule Model" (2026), by the name of our metric.
#
# An entry is a value, or [value, the standard error that the paper gives for it]. A tolerance is 1.96 standard
# errors plus half a unit of the last of `digits` decimals, and is never set by hand.
#   over_splits  both sides average their own random splits, so the difference has √2 times the error
#   se_metric    the paper gives no error, and this metric of ours stands in
#   trivial      what an answer with no content would be; a tolerance that takes it in can show no match
#   unscored     why the figure is only shown
#   tested       a cause of a difference that was tried and gives the published figure; any other is a guess
- topic: Data
  name: "{}"
  digits: 0
  values: {data/menus: 9831, portability/data/menus: 180, portability/data/trials: 354400, portability/data/subjects: 686}
  names:
    data/menus: Menus of choices13k
    portability/data/menus: Menus of CPC18
    portability/data/trials: Trials of CPC18
    portability/data/subjects: Subjects of CPC18

- topic: Coverage
  metric: coverage/{}/active
  name: N_act of {}
  digits: 0
  values: {MMn: 9584, MMa: 9668, MMx: 9688, MAP: 9512, SAL: 9831, SAL2: 4057, REG: 2957, REGmed: 8661, DIS: 4773, DISmed: 4773}
  guess: Rounding decides some menus where a cumulative probability is exactly one half, and we compare with a tolerance.
- topic: Coverage
  metric: coverage/{}/active
  name: N_act of {}
  unscored: &by_construction It holds by construction.
  values: {A1: 9831, A2: 9831}
- topic: Coverage
  metric: coverage/{}/left_share
  name: Pr(L | act) of {}
  digits: 3
  values: {MMn: 0.294, MMa: 0.580, MMx: 0.739, MAP: 0.410, SAL: 0.485, SAL2: 0.509, REG: 0.543, REGmed: 0.446, DIS: 0.322, DISmed: 0.336}
- topic: Coverage
  metric: overlap/{}
  name: Mean overlap
  digits: 2
  values: {mean_agreeing: 5.81}
- topic: Coverage
  metric: overlap/{}
  name: Share of menus with one agreeing rule
  digits: 4
  values: {unique_share: 0.0016}
- topic: Coverage
  metric: overlap/{}
  name: Mean active rules
  unscored: &repeats It repeats figures that are scored.
  values: {mean_active: 9.48}

- topic: Identification
  metric: identification/{}
  name: "{}"
  digits: 0
  values: {effective_dimension: 11, affine_rank: 12, unidentified: 0, raw/unidentified: 0}
  names:
    effective_dimension: Effective feature dimension
    affine_rank: (G2) rank of [1, z]
    unidentified: Rank that the Jacobian lacks
    raw/unidentified: Rank that the Jacobian lacks, raw encoding
- topic: Identification
  name: "{}"
  unscored: It depends on the k-means seed, and the paper gives no standard error.
  values: {identification/cells_full_rank: 41, two_step/cells: 47}
  names: {identification/cells_full_rank: (G1) cells of full rank, two_step/cells: Cells of the two-step estimator}

- topic: Prediction
  metric: cv/{}/mse
  name: Mean MSE of {}
  names: &models
    mot: MOT
    rule_gating: Rule-gating
    context_dependent: Context-dependent
    value_based: Value-based
    neural_pt: Neural PT
    neural_cpt: Neural CPT
    neural_eu: Neural EU
  digits: 5
  over_splits: true
  values: {
    mot: [0.01139, 0.00008], rule_gating: [0.01168, 0.00007], context_dependent: [0.01344, 0.00012],
    value_based: [0.01921, 0.00011], neural_pt: [0.02064, 0.00012], neural_cpt: [0.02145, 0.00013],
    neural_eu: [0.02215, 0.00012]}
  guess: &training Our starting values and training length are our own. So is the input scale, but the paper's does not give its figure either.
  guesses:
    rule_gating: &gate We standardise the features and start from zero; the paper states neither its start nor its number of steps.
- topic: Prediction
  metric: cv/{}/mse_weighted
  name: Mean MSE_w of {}
  names: *models
  unscored: *repeats
  values: {rule_gating: 0.01155, context_dependent: 0.01330, value_based: 0.01904, neural_pt: 0.02050, neural_cpt: 0.02134, neural_eu: 0.02205}
- topic: Prediction
  metric: cv/{}/mse_sd
  name: SD of the MSE of {}
  names: *models
  unscored: It is the scale of a tolerance.
  values: {mot: 0.00056, rule_gating: 0.00049, context_dependent: 0.00081, value_based: 0.00081, neural_pt: 0.00085, neural_cpt: 0.00093, neural_eu: 0.00085}
- topic: Prediction
  metric: cv/{}/learning_rate
  name: Best LR of {}
  names: *models
  unscored: It is a setting, and our training schedule is another.
  values: {mot: 0.001, rule_gating: 0.01, context_dependent: 0.01, value_based: 0.01, neural_pt: 0.01, neural_cpt: 0.01, neural_eu: 0.01}
- topic: Prediction
  metric: cv/{}/paired_difference
  name: Mean delta of {}
  names: *models
  unscored: It repeats the errors, and the published one is the difference from the raw-encoding gate's 0.0139.
  values: {mot: -0.00250, context_dependent: -0.00045, value_based: 0.00532, neural_pt: 0.00675, neural_cpt: 0.00756, neural_eu: 0.00826}

# These come from one fit, so the error is the SD over the paper's splits.
- topic: Weights
  metric: responsibility/{}/weight
  name: w of {}
  digits: 3
  trivial: &equal 0.08333
  values: {
    MMn: [0.051, 0.0143], MMa: [0.008, 0.0048], MMx: [0.052, 0.0058], MAP: [0.060, 0.0047], SAL: [0.094, 0.0060],
    SAL2: [0.039, 0.0022], REG: [0.074, 0.0056], REGmed: [0.032, 0.0085], DIS: [0.017, 0.0104],
    DISmed: [0.033, 0.0076], A1: [0.280, 0.0098], A2: [0.260, 0.0092]}
  guess: *gate
- topic: Weights
  metric: concentration/{}
  name: "{}"
  names: {hhi: HHI, effective_rules: N_eff}
  unscored: *repeats
  values: {hhi: 0.173, effective_rules: 5.8}
- topic: Weights
  metric: stability/{}/weight
  name: Mean w of {} over the splits
  unscored: *repeats
  values: {A1: 0.2882, A2: 0.2631, SAL: 0.0927, REG: 0.0717, MAP: 0.0595, MMx: 0.0500, MMn: 0.0432, SAL2: 0.0385, REGmed: 0.0373, DISmed: 0.0268, DIS: 0.0218, MMa: 0.0073}
- topic: Weights
  metric: stability/{}_spearman
  name: Mean Spearman ρ of {} between splits
  names: {weight: w, ablation: φ}
  unscored: The paper gives no standard error.
  values: {weight: 0.930, ablation: 0.442}

- topic: Ablation
  metric: ablation/{}/delta_mse
  name: Mean ΔMSE of {}
  digits: 5
  over_splits: true
  trivial: 0
  values: {
    SAL2: [0.00061, 0.00005], SAL: [0.00054, 0.00004], REGmed: [0.00021, 0.00003], REG: [0.00014, 0.00005],
    MAP: [0.00014, 0.00003], MMx: [0.00013, 0.00004], MMn: [0.00011, 0.00003], DIS: [0.00005, 0.00003],
    DISmed: [0.00000, 0.00003], MMa: [-0.00004, 0.00003]}
  guess: *gate
- topic: Ablation
  metric: ablation/{}/index
  name: φ of {}
  unscored: *repeats
  values: {SAL: 0.0471, REG: 0.0123, MAP: 0.0119, MMx: 0.0118, MMn: 0.0095, SAL2: 0.0529, REGmed: 0.0178, DISmed: 0.0005, DIS: 0.0041, MMa: -0.0032}

- topic: Frontier
  metric: completeness/{}/score
  name: Completeness of {}
  names: *models
  unscored: *repeats
  values: {rule_gating: 0.97, value_based: 0.27}
- topic: Frontier
  metric: restrictiveness/{}/ratio
  name: Restrictiveness of {}
  names: *models
  digits: 1
  trivial: 1
  values: {rule_gating: 1.0, mot: 0.2}
  guesses:
    mot: The published figure is of rates that were not permuted, on which our MOT also scores about 0.2.

- topic: Portability
  metric: portability/{}/mse
  se_metric: portability/{}/mse_se
  name: MSE_menu of {} on CPC18
  names: *models
  digits: 4
  values: {rule_gating: 0.0148, context_dependent: 0.0173, neural_cpt: 0.0319, neural_eu: 0.0318, neural_pt: 0.0325, value_based: 0.0323, mot: 0.0943}
  guess: *training
  guesses:
    rule_gating: *gate
    mot: The published error is above a constant's, which suggests a fault in how that model was frozen or fed.
- topic: Portability
  metric: portability/{}/brier
  name: Brier score of {} on CPC18
  names: *models
  unscored: *repeats
  values: {rule_gating: 0.1952, context_dependent: 0.1977, neural_cpt: 0.2111, neural_eu: 0.2111, neural_pt: 0.2120, value_based: 0.2122, mot: 0.2713}
- topic: Portability
  metric: portability/{}/log_loss
  name: Log-loss of {} on CPC18
  names: *models
  unscored: *repeats
  values: {rule_gating: 0.5705, context_dependent: 0.5763, neural_cpt: 0.6111, neural_eu: 0.6115, neural_pt: 0.6135, value_based: 0.6146, mot: 0.7513}

- topic: Two-step
  metric: two_step/{}/weight
  name: Two-step w of {}
  digits: 3
  trivial: *equal
  values: {
    MMn: [0.131, 0.062], MMa: [0.000, 0.012], MMx: [0.170, 0.063], MAP: [0.023, 0.062], SAL: [0.228, 0.070],
    SAL2: [0.072, 0.034], REG: [0.099, 0.030], REGmed: [0.039, 0.051], DIS: [0.004, 0.022], DISmed: [0.001, 0.028],
    A1: [0.109, 0.070], A2: [0.123, 0.043]}
  guess: The estimates move with the k-means seed and with the floor under cell weights of zero, and the paper states neither.
# The error is the SD of the non-central χ² with 35 degrees of freedom whose mean is the figure: √(4 J − 70), or √70.
- topic: Two-step
  metric: two_step/{}/j
  name: J-stat of {}
  digits: 1
  trivial: 0
  values: {
    MMn: [293.2, 33.2], MMa: [45.4, 10.6], MMx: [252.0, 30.6], MAP: [357.6, 36.9], SAL: [197.0, 26.8],
    SAL2: [210.1, 27.8], REG: [152.2, 23.2], REGmed: [212.3, 27.9], DIS: [186.5, 26.0], DISmed: [136.4, 21.8],
    A1: [26.1, 8.4]}
  guess: J depends on the floor and on the variance given to cells that lie there, and the paper states neither.
- topic: Two-step
  metric: two_step/{}
  name: "{}"
  names: {pearson: Pearson correlation with the MSE weights, spearman: Spearman correlation with the MSE weights, rejected_chi2: Rules whose χ² test rejects}
  unscored: *repeats
  values: {pearson: 0.401, spearman: 0.699, rejected_chi2: 9}

- topic: Robustness
  metric: selection/{}/mse
  name: Mean MSE with {}
  names: &libraries
    rules_12: all 12 rules
    rules_7: the top 7 rules
    rules_5: the top 5 rules
    rules_3: the top 3 rules
    families_5: all 5 families
    families_4: the top 4 families
    families_3: the top 3 families
    families_2: the top 2 families
    families_1: the top family
  digits: 5
  over_splits: true
  values: {
    rules_7: [0.01266, 0.00008], rules_5: [0.01388, 0.00010], rules_3: [0.01992, 0.00013], families_4: [0.01214, 0.00007],
    families_3: [0.01324, 0.00009], families_2: [0.01484, 0.00009], families_1: [0.02304, 0.00013]}
  guess: Other rules are kept, and the paper trained these fits otherwise, since its full library scores 0.0120 here and 0.0117 elsewhere.
- topic: Robustness
  metric: selection/{}/mse
  name: Mean MSE with {}
  names: *libraries
  unscored: *repeats
  values: {rules_12: 0.01199, families_5: 0.01198}
- topic: Robustness
  metric: selection/{}/top_3
  name: Frequency of {} in the top 3
  unscored: &order It repeats the order of the weights.
  values: {A1: 1, A2: 1, SAL: 1}
- topic: Robustness
  metric: selection/{}/top_5
  name: Frequency of {} in the top 5
  unscored: *order
  values: {REG: 1, MAP: 0.96, MMx: 0.04}
- topic: Robustness
  metric: selection/{}/top_7
  name: Frequency of {} in the top 7
  unscored: *order
  values: {MAP: 1, MMx: 1, MMn: 0, REGmed: 0.44, SAL2: 0.56}
# From here on the paper gives an SD over 50 splits, and the error is that over √50.
- topic: Robustness
  metric: discipline/{}/mse
  name: Mean MSE at ε = {}
  digits: 5
  over_splits: true
  values: {"-2": [0.01202, 0.000075], "0.01": [0.01307, 0.000085], "0.05": [0.01364, 0.000091], "0.1": [0.01413, 0.000093]}
  guess: *gate
  guesses:
    "0.01": We count a lead of exactly 0.01 as enough, and the paper's count of active rules suggests that it does not.
- topic: Robustness
  metric: discipline/{}/mse
  name: Mean MSE at ε = {}
  unscored: *repeats
  values: {"0": 0.01168}
- topic: Robustness
  metric: discipline/{}/mean_active
  name: Mean active rules at ε = {}
  digits: 2
  values: {"0.01": 9.12, "0.05": 8.99, "0.1": 8.83}
  tested:
    "0.01": We count a lead of exactly 0.01 as enough; the published figure appears if it is not.
- topic: Robustness
  metric: discipline/{}/mean_agreeing
  name: Mean overlap at ε = {}
  digits: 2
  values: {"-2": 7.03, "0.01": 5.56, "0.05": 5.47, "0.1": 5.36}
  guesses:
    "0.01": We count a lead of exactly 0.01 as enough; if it is not, the figure is 5.55.
- topic: Robustness
  metric: variants/{}/mse
  name: Mean MSE of Rule-gating (Spec A)
  digits: 5
  over_splits: true
  values: {no_attention: [0.02014, 0.00013]}
  guess: *gate
# The error is that of the paper's paired difference from this gate.
- topic: Robustness
  metric: variants/{}/mse
  name: Mean MSE of the raw-encoding gate
  digits: 4
  over_splits: true
  values: {raw: [0.0139, 0.00006]}
  guess: *gate
- topic: Robustness
  name: Mean MSE of the placebo
  digits: 5
  over_splits: true
  values: {placebo/mse: [0.02197, 0.000045]}
  guess: The paper's SD is over permutations and too small for fresh splits, so its figure may be of one split.
- topic: Robustness
  metric: baselines/{}/mse
  name: Mean MSE of {}
  names:
    boosted_trees_combined: GBT (combined)
    boosted_trees_statistics: GBT (stats)
    boosted_trees_rules: GBT (rules)
    fractional_logit_combined: Fractional logit (combined)
    fractional_logit_rules: Fractional logit (rules)
    fractional_logit_statistics: Fractional logit (stats)
  digits: 5
  over_splits: true
  values: {
    boosted_trees_combined: [0.00957, 0.000058], boosted_trees_statistics: [0.00997, 0.000058],
    boosted_trees_rules: [0.02039, 0.00011], fractional_logit_combined: [0.01579, 0.00010],
    fractional_logit_rules: [0.02346, 0.00015], fractional_logit_statistics: [0.02362, 0.00014]}
  guess: The paper does not list its 18 or so statistics, and our trees are scikit-learn's histogram kind.
  tested:
    boosted_trees_rules: &no_regret The published figure appears if the two regret rules are left out of the indicators.
    fractional_logit_rules: *no_regret
    fractional_logit_combined: *no_regret
