# Figures published in Avner Seror, "A Random Rule Model" (2026), by the name of our metric.
# A tolerance is set for a kind of quantity, not for a result, and is never changed to make a result pass.
# A cause is shown only where our figure falls outside the tolerance.
- topic: Data
  tolerance: 0
  values: {data/menus: 9831, portability/data/menus: 180, portability/data/trials: 354400, portability/data/subjects: 686}
- topic: Coverage
  metric: coverage/{}/active
  tolerance: 0
  values: {MMn: 9584, MMa: 9668, MMx: 9688, MAP: 9512, SAL: 9831, SAL2: 4057, REG: 2957, REGmed: 8661, DIS: 4773, DISmed: 4773, A1: 9831, A2: 9831}
  causes:
    REGmed: The count moves with float rounding where a cumulative probability is exactly one half; we compare with a tolerance.
- topic: Coverage
  metric: coverage/{}/left_share
  tolerance: 0.001
  values: {MMn: 0.294, MMa: 0.580, MMx: 0.739, MAP: 0.410, SAL: 0.485, SAL2: 0.509, REG: 0.543, REGmed: 0.446, DIS: 0.322, DISmed: 0.336, A1: 1, A2: 0}
- topic: Coverage
  metric: overlap/{}
  tolerance: 0.01
  values: {mean_active: 9.48, mean_agreeing: 5.81}
- topic: Coverage
  tolerance: 0.0005
  values: {overlap/unique_share: 0.0016}
- topic: Identification
  metric: identification/{}
  tolerance: 0
  values: {two_sided: 9831, effective_dimension: 11, affine_rank: 12, jacobian_rank: 132, raw/unidentified: 0}
- topic: Identification
  tolerance: 3
  values: {identification/cells_full_rank: 41, two_step/cells: 47}
  cause: The count depends on the k-means seed.
- topic: Prediction
  metric: cv/rule_gating/{}
  tolerance: 0.0003
  values: {mse: 0.01168, mse_weighted: 0.01155}
- topic: Prediction
  metric: cv/{}/mse
  tolerance: 0.0007
  values: {mot: 0.01139, context_dependent: 0.01344, value_based: 0.01921, neural_pt: 0.02064, neural_cpt: 0.02145, neural_eu: 0.02215}
  cause: &training The paper does not state this benchmark's input scale, initial values or training length, so ours differ.
- topic: Prediction
  metric: cv/{}/mse_weighted
  tolerance: 0.0007
  values: {context_dependent: 0.01330, value_based: 0.01904, neural_pt: 0.02050, neural_cpt: 0.02134, neural_eu: 0.02205}
  cause: *training
- topic: Prediction
  metric: cv/{}/mse_sd
  tolerance: 0.0003
  values: {mot: 0.00056, rule_gating: 0.00049, context_dependent: 0.00081, value_based: 0.00081, neural_pt: 0.00085, neural_cpt: 0.00093, neural_eu: 0.00085}
  cause: *training
- topic: Prediction
  metric: cv/{}/learning_rate
  tolerance: 0
  values: {mot: 0.001, rule_gating: 0.01, context_dependent: 0.01, value_based: 0.01, neural_pt: 0.01, neural_cpt: 0.01, neural_eu: 0.01}
  cause: Our benchmarks take a short run of minibatch steps with a decaying rate, so their rates are not comparable.
  causes:
    rule_gating: The paper does not give its grid of rates or its number of epochs.
- topic: Prediction
  metric: cv/{}/paired_difference
  tolerance: 0.0007
  values: {mot: -0.00250, context_dependent: -0.00045, value_based: 0.00532, neural_pt: 0.00675, neural_cpt: 0.00756, neural_eu: 0.00826}
  cause: The published differences equal those from the raw-encoding gate (0.0139), not from rule gating as their caption says.
- topic: Weights
  metric: responsibility/{}/weight
  tolerance: 0.025
  values: {MMn: 0.051, MMa: 0.008, MMx: 0.052, MAP: 0.060, SAL: 0.094, SAL2: 0.039, REG: 0.074, REGmed: 0.032, DIS: 0.017, DISmed: 0.033, A1: 0.280, A2: 0.260}
- topic: Weights
  tolerance: 0.015
  values: {concentration/hhi: 0.173}
- topic: Weights
  tolerance: 0.5
  values: {concentration/effective_rules: 5.8}
- topic: Ablation
  metric: ablation/{}/delta_mse
  tolerance: 0.0003
  values: {SAL2: 0.00061, SAL: 0.00054, REGmed: 0.00021, REG: 0.00014, MAP: 0.00014, MMx: 0.00013, MMn: 0.00011, DIS: 0.00005, DISmed: 0.00000, MMa: -0.00004}
- topic: Ablation
  metric: ablation/{}/index
  tolerance: 0.026
  values: {SAL: 0.0471, REG: 0.0123, MAP: 0.0119, MMx: 0.0118, MMn: 0.0095, SAL2: 0.0529, REGmed: 0.0178, DISmed: 0.0005, DIS: 0.0041, MMa: -0.0032}
- topic: Stability
  metric: stability/{}/weight
  tolerance: 0.025
  values: {A1: 0.2882, A2: 0.2631, SAL: 0.0927, REG: 0.0717, MAP: 0.0595, MMx: 0.0500, MMn: 0.0432, SAL2: 0.0385, REGmed: 0.0373, DISmed: 0.0268, DIS: 0.0218, MMa: 0.0073}
- topic: Stability
  metric: stability/{}
  tolerance: 0.1
  values: {weight_spearman: 0.930, ablation_spearman: 0.442}
  cause: Our gate starts from zero and is deterministic, so only the splits add noise; the paper does not say how its gate starts.
- topic: Frontier
  metric: completeness/{}/score
  tolerance: 0.05
  values: {rule_gating: 0.97, value_based: 0.27}
  cause: The score is measured against our own MOT and Neural EU.
- topic: Frontier
  metric: restrictiveness/{}/ratio
  tolerance: 0.03
  values: {rule_gating: 1.0, mot: 0.2}
  causes:
    mot: The published 0.2 is about what MOT scores on targets that are not permuted.
- topic: Portability
  metric: portability/{}/mse
  tolerance: 0.002
  values: {rule_gating: 0.0148, context_dependent: 0.0173, neural_cpt: 0.0319, neural_eu: 0.0318, neural_pt: 0.0325, value_based: 0.0323, mot: 0.0943}
  cause: *training
  causes: &frozen_mot
    mot: The published error is worse than that of a constant, and we could not reproduce it.
    context_dependent: Ours fits choices13k more closely, and errs most on the 15 menus whose gamble A has more outcomes than any that it was trained on.
- topic: Portability
  metric: portability/{}/brier
  tolerance: 0.002
  values: {rule_gating: 0.1952, context_dependent: 0.1977, neural_cpt: 0.2111, neural_eu: 0.2111, neural_pt: 0.2120, value_based: 0.2122, mot: 0.2713}
  cause: *training
  causes: *frozen_mot
- topic: Portability
  metric: portability/{}/log_loss
  tolerance: 0.006
  values: {rule_gating: 0.5705, context_dependent: 0.5763, neural_cpt: 0.6111, neural_eu: 0.6115, neural_pt: 0.6135, value_based: 0.6146, mot: 0.7513}
  cause: *training
  causes: *frozen_mot
- topic: Two-step
  metric: two_step/{}/weight
  tolerance: 0.1
  values: {MMn: 0.131, MMa: 0.000, MMx: 0.170, MAP: 0.023, SAL: 0.228, SAL2: 0.072, REG: 0.099, REGmed: 0.039, DIS: 0.004, DISmed: 0.001, A1: 0.109, A2: 0.123}
  cause: &floor Many cell weights are zero and need a floor, and the estimates move with the k-means seed; the paper states neither.
- topic: Two-step
  metric: two_step/{}
  tolerance: 0.2
  values: {pearson: 0.401, spearman: 0.699}
  cause: *floor
- topic: Two-step
  tolerance: 2
  values: {two_step/rejected: 9}
  cause: &variances J depends on the floor and on the variance given to cells that lie there; ours is a bootstrap's, and the paper states neither.
- topic: Two-step
  metric: two_step/{}/j
  tolerance: 50
  values: {MMn: 293.2, MMa: 45.4, MMx: 252.0, MAP: 357.6, SAL: 197.0, SAL2: 210.1, REG: 152.2, REGmed: 212.3, DIS: 186.5, DISmed: 136.4, A1: 26.1}
  cause: *variances
- topic: Robustness
  metric: selection/{}/mse
  tolerance: 0.0012
  values: {rules_12: 0.01199, rules_7: 0.01266, rules_5: 0.01388, rules_3: 0.01992, families_5: 0.01198, families_4: 0.01214, families_3: 0.01324, families_2: 0.01484, families_1: 0.02304}
- topic: Robustness
  metric: selection/{}
  tolerance: 0.25
  values: {
    A1/top_3: 1, A2/top_3: 1, SAL/top_3: 1, REG/top_5: 1, MAP/top_5: 0.96, MMx/top_5: 0.04,
    MAP/top_7: 1, MMx/top_7: 1, MMn/top_7: 0, REGmed/top_7: 0.44, SAL2/top_7: 0.56}
  cause: MAP, MMx, MMn, REGmed and SAL2 have nearly equal weights, so small differences change their order.
- topic: Robustness
  metric: discipline/{}/mse
  tolerance: 0.0012
  values: {"-2": 0.01202, "0": 0.01168, "0.01": 0.01307, "0.05": 0.01364, "0.1": 0.01413}
- topic: Robustness
  metric: discipline/{}/mean_active
  tolerance: 0.01
  values: {"-2": 12, "0": 9.48, "0.01": 9.12, "0.05": 8.99, "0.1": 8.83}
  causes: &exact_margin
    "0.01": We count a lead of exactly 0.01 as enough; the published figure appears if it is not.
- topic: Robustness
  metric: discipline/{}/mean_agreeing
  tolerance: 0.01
  values: {"-2": 7.03, "0": 5.81, "0.01": 5.56, "0.05": 5.47, "0.1": 5.36}
  causes: *exact_margin
- topic: Robustness
  tolerance: 0.0012
  values: {variants/no_attention/mse: 0.02014, variants/raw/mse: 0.0139, placebo/mse: 0.02197}
- topic: Robustness
  metric: baselines/{}/mse
  tolerance: 0.0012
  values: {
    boosted_trees_combined: 0.00957, boosted_trees_statistics: 0.00997, boosted_trees_rules: 0.02039,
    fractional_logit_combined: 0.01579, fractional_logit_rules: 0.02346, fractional_logit_statistics: 0.02362}
  cause: The paper does not list its 18 or so statistics.
  causes:
    boosted_trees_rules: &no_regret The published figure appears if the two regret rules are left out of the indicators.
    fractional_logit_rules: *no_regret
    fractional_logit_combined: *no_regret
