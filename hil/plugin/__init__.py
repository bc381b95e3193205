"""The pytest plugin. `hooks` loads with every pytest run, so it imports the rest only on demand."""
