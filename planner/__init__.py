"""State and surroundings in, command out: road geometry, the Koopman model and the controllers."""
