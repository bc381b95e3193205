"""The HIL suites: `pytest --pyargs hil.suites --rig RIG`. None asks which rig it is on."""
