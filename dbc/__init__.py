"""Signals to frames and back: DBC files, vehicle profiles, counters and checksums."""
