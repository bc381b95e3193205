"""The `hil` command: one module a subcommand. Heavy imports stay inside the functions."""
