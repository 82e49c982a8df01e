"""A layout to menus: the numbers in its cells become lotteries, attributes and covariates."""
