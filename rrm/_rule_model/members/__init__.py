"""The members of `FittedRuleModel`, in a base class for each kind of fit, so that `help()` groups them."""
