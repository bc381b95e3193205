"""The far end of the wire: rig and scenario files, transports, the simulated car and its faults."""
