"""Transports: CAN buses and serial ports."""
