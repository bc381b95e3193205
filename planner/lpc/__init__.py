"""Learning predictive control: the paper's actor-critic on the deep Koopman model."""
