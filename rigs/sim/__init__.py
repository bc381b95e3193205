"""The simulated car: body, ECUs, GNSS/INS, and the process that puts them on the wire."""
