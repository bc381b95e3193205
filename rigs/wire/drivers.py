"""Opening one channel, by its interface. Whatever stands in the way is raised with its remedy."""

import ctypes
import ctypes.util
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import can

from dbc.errors import suggestion
from rigs.rig import Channel
from rigs.wire.adapter import Adapter
from rigs.wire.hilbus import HilBus
from rigs.wire.kernel import ask_kernel, modes_of
from rigs.wire.settings import settings_of

_LEAST_WAIT_S = 0.001
_OR_SOCKETCAN = 'or use the kernel\'s driver, with interface = "socketcan"'


def open_channel(channel: Channel) -> can.BusABC:
    interface, settings = channel.interface, settings_of(channel)
    if interface not in can.VALID_INTERFACES:
        raise ValueError(f"python-can has no such interface{suggestion(interface, can.VALID_INTERFACES)}")
    if obstacle := _obstacle(channel):
        raise ValueError(obstacle)
    if interface == "pcan":
        from rigs.wire.peak import open_peak

        return Adapter(open_peak(channel, settings), classed=True)
    if interface == "slcan":
        from rigs.wire.slcan import open_slcan

        return Adapter(open_slcan(channel, settings), classed=True)
    name: Any = channel.channel
    if interface == "gs_usb" and str(name).isdecimal():
        name = int(name)
    bus = can.Bus(name, interface, ignore_config=True, **settings)
    if isinstance(bus, HilBus):
        bus.reads_marks = True
    if interface in ("hilbus", "socketcan"):
        return bus
    return Adapter(bus, classed=interface == "gs_usb", least_wait=_LEAST_WAIT_S)


def _obstacle(channel: Channel) -> str:
    interface = channel.interface
    if interface == "socketcan":
        return _socketcan_obstacle(channel)
    if interface == "vector":
        return "Vector's XL driver exists only for Windows, and the harness runs only on Linux"
    if channel.listen_only and interface not in ("hilbus", "pcan", "slcan"):
        return f"listen_only cannot be set on this interface; look for an option of its own, {_OR_SOCKETCAN}"
    if interface == "kvaser" and not _loads("libcanlib.so"):
        return f"Kvaser's CANlib (libcanlib.so) is not installed; install linuxcan, {_OR_SOCKETCAN}"
    if interface == "pcan" and not ctypes.util.find_library("pcanbasic"):
        return f"PEAK's PCAN-Basic (libpcanbasic.so) is not installed; install it, {_OR_SOCKETCAN}"
    if interface == "gs_usb":
        return _gs_usb_obstacle(channel)
    return ""


def _socketcan_obstacle(channel: Channel) -> str:
    device = str(channel.channel)
    if not Path("/sys/class/net", device).exists():
        remedy = f"; make it with: sudo ip link add {device} type vcan && sudo ip link set {device} up"
        return f"no such network device{remedy if channel.virtual else ''}"
    if channel.listen_only and not channel.virtual and "LISTEN-ONLY" not in modes_of(ask_kernel(device)):
        return (
            "listen_only is true, but the device is not set so;"
            f" sudo ip link set {device} down && sudo ip link set {device} up type can listen-only on"
        )
    return ""


def _gs_usb_obstacle(channel: Channel) -> str:
    if channel.fd:
        return "python-can's gs_usb has no CAN FD; the kernel's driver has, with interface = \"socketcan\""
    if not (str(channel.channel).isdecimal() or channel.options.keys() & {"index", "address"}):
        return "the channel is the adapter's number, from 0"
    if not find_spec("gs_usb"):
        return f"the package gs-usb is not installed; pip install gs-usb, {_OR_SOCKETCAN}"
    return ""


def _loads(library: str) -> bool:
    try:
        ctypes.cdll.LoadLibrary(library)
    except OSError:
        return False
    return True
