"""Nonlinear MPC controllers to compare against. They need the extra `baselines` (casadi)."""
