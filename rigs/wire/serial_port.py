"""Serial ports, opened for one reader alone."""

import errno
import os

import serial

from dbc.errors import InputError

_REMEDIES = {
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
    errno.EACCES: "permission denied; join the group that owns it, usually dialout",
}


def open_port(device: str, baud: int) -> serial.Serial:
    """Reads never wait. Two readers would each get half the bytes, so the port is locked."""
    try:
        return serial.Serial(device, baud, timeout=0, exclusive=True)
    except (serial.SerialException, ValueError) as error:
        number = getattr(error, "errno", None)
        cause = _REMEDIES.get(number, os.strerror(number)) if number else str(error)
        raise InputError(f"{device}: cannot open the serial port: {cause}") from error
