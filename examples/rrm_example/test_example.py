from rrm import testing


def test_the_components_keep_their_contracts():
    testing.check_rule("Aspiration")
    testing.check_feature_set("stakes")
    testing.check_gate("bottleneck")
    testing.check_dataset("coin_flips")
    testing.check_evaluator("hit_rate")
