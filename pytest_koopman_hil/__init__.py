"""The part of the pytest plugin that loads with every pytest run, in any project.

That project may have a `hil` or a `planner` of its own. So this package has a name that no other is
likely to have, and imports the harness only when a test needs the rig.
"""

import pytest


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    if not pluginmanager.is_blocked("hil"):  # -p no:hil
        for module in ("runs", "hooks", "signal_tests"):
            pluginmanager.import_plugin(f"{__name__}.{module}")
