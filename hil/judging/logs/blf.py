"""Vector's BLF. python-can's reader passes over objects in silence, two kinds of error frame among them."""

import zlib
from collections.abc import Iterator
from struct import Struct
from struct import error as TooShort
from typing import BinaryIO

from hil.judging.logs.dates import date_from
from hil.judging.logs.frame import (
    CLASSIC_BYTES,
    ID_MASK,
    MAX_BYTES,
    MAX_STANDARD_ID,
    REMOTE,
    LogFrame,
    error_frame,
)
from hil.judging.logs.ledger import CUT_OFF, LOSSES, OTHER_OBJECTS, OVERLOADS, TX_REQUESTS, Ledger
from hil.judging.logs.lines import Damage
from hil.judging.logs.traffic import FD_FLAG, FD_UNSWITCHED

MAGIC = b"LOGG"
MAX_OBJECT_BYTES = 2**25
_SIGNATURE = b"LOBJ"
_MAX_PADDING = 7
_FILE = Struct("<4xL8xQ")  # the sizes of the header and of the file
_STARTED = Struct("<16xHH2x5H")  # after those: year, month, day, hour, minute, second, millisecond
_BASE = Struct("<4sHHLL")  # signature, the header's size and version, the object's size and type
_STAMP = Struct("<16xL4xQ")  # unit, count
_CONTAINER = Struct("<H14x")  # compression
_CAN = Struct("<HBBL8s")  # channel, flags, DLC, ID, data
_FD = Struct("<HBxL5xBB5x64s")  # channel, flags, ID, FD flags, length, data
_FD_64 = Struct("<BxBxL4xL18xBB4x")  # channel, length, ID, flags, direction, where the data ends
_WORD, _BYTE = Struct("<H"), Struct("<B")

# Object types, as in Vector's binlog_objects.h.
_CAN_TYPES, _FD_TYPE, _FD_64_TYPE, _CONTAINER_TYPE = (1, 86), 100, 101, 10
_ERROR_CHANNELS = {2: _WORD, 73: _WORD, 104: _BYTE}
_UNASSIGNED = {26, 27, 28, 52, 53, 108, 116, 117}
_RESTORE_POINTS = 115  # an index of the file
_REASONS = {kind: OTHER_OBJECTS for kind in range(4, 134) if kind not in (*_UNASSIGNED, _CONTAINER_TYPE)}
_REASONS |= {3: OVERLOADS, 91: LOSSES, 125: LOSSES, 126: LOSSES, _RESTORE_POINTS: ""}
_TEN_MICROSECONDS, _NANOSECONDS, _TX_REQUEST = 1, 2, 2
_USUAL = Struct("<16sL4xQHBBL8s8x")  # a classic frame's headers and body, as far as its longer type goes
_USUAL_STARTS = {_BASE.pack(_SIGNATURE, 32, 1, size, kind): size for kind, size in ((1, 48), (86, 56))}


def blf_frames(file: BinaryIO, ledger: Ledger) -> Iterator[LogFrame]:
    data, number, lost = b"", 0, False
    for block in _blocks(file, ledger):
        if block is None:
            data, lost = b"", True
            continue
        data, at = data + block, 0
        while True:
            while not lost and at + _USUAL.size <= len(data):  # nearly every object of most logs
                base, unit, count, channel, bits, dlc, word, payload = _USUAL.unpack_from(data, at)
                if base not in _USUAL_STARTS or bits > 1 or unit != _NANOSECONDS:
                    break
                number, at = number + 1, at + _USUAL_STARTS[base]
                yield count * 1e-9, (str(channel), word & ID_MASK, word > MAX_STANDARD_ID), payload[:dlc], 0
            start = data.find(_SIGNATURE, at)
            if not lost and (len(data) if start < 0 else start) - at > _MAX_PADDING + 4 * (start < 0):
                ledger.not_understood(f"after object {number}", "bytes that are no object")
                lost = True
            if start < 0 or start + _BASE.size > len(data):
                data = data[start:] if start >= 0 else data[-len(_SIGNATURE) :] if lost else data[at:]
                break
            _, header, version, size, kind = _BASE.unpack_from(data, start)
            sound = _STAMP.size <= header <= size <= MAX_OBJECT_BYTES
            if sound and start + size > len(data):
                data = data[start:]
                break
            number, lost, at = number + 1, not sound, start + (size if sound else len(_SIGNATURE))
            try:
                if not sound or (
                    data.find(_SIGNATURE, start + header, at) > 0 and _swallows(data, start, at)
                ):
                    lost, at = True, start + len(_SIGNATURE)
                    raise ValueError
                found = _object(data[start:at], header, version, kind)
            except (ValueError, KeyError, TooShort):
                ledger.not_understood(f"object {number}", f"type {kind}, {size} bytes")
                continue
            if not isinstance(found, str):
                yield found
            elif found:
                ledger.skipped[found] += 1
    if data.startswith(_SIGNATURE):
        if ledger.skipped[CUT_OFF] or data.count(_SIGNATURE) == 1:
            ledger.skipped[CUT_OFF] = 1
        if data.count(_SIGNATURE) > 1:
            ledger.not_understood(f"object {number + 1}", "it reaches past the end of the file")


def _swallows(data: bytes, start: int, end: int) -> bool:
    """Whether a damaged size takes in the next object. Data that spells the signature lacks the rest."""
    return any(data.find(_SIGNATURE + tail, start + 4, end) > 0 for tail in (b" \0\1\0", b"(\0\2\0"))


def _object(data: bytes, header: int, version: int, kind: int) -> LogFrame | str:
    unit, count = _STAMP.unpack_from(data)
    time = count * (1e-5 if unit == _TEN_MICROSECONDS else 1e-9)
    if kind in _CAN_TYPES:
        channel, bits, dlc, number, payload = _CAN.unpack_from(data, header)
        payload, direction, remote, fd, switched = payload[:dlc], bits & 0x0F, bits & 0x80, 0, 0
    elif kind == _FD_TYPE:
        channel, bits, number, fd_bits, length, payload = _FD.unpack_from(data, header)
        payload, direction, remote = payload[:length], bits & 0x0F, bits & 0x80
        fd, switched = fd_bits & 1, fd_bits & 2
    elif kind == _FD_64_TYPE:
        channel, length, number, bits, direction, end = _FD_64.unpack_from(data, header)
        payload = data[header + _FD_64.size : end or None][:length].ljust(length, b"\0")
        remote, fd, switched = bits & 0x10, bits & 0x1000, bits & 0x2000
    elif kind in _ERROR_CHANNELS:
        return error_frame(time, str(_ERROR_CHANNELS[kind].unpack_from(data, header)[0]))
    else:
        return _REASONS[kind]
    if direction == _TX_REQUEST:
        return TX_REQUESTS
    if version not in (1, 2) or len(payload) > MAX_BYTES or time > 1e11:
        raise ValueError
    key = str(channel), number & ID_MASK, number > MAX_STANDARD_ID
    if remote and not fd:
        return time, key, b"", REMOTE
    if fd or len(payload) > CLASSIC_BYTES:
        return time, key, payload, FD_FLAG if switched else FD_UNSWITCHED
    return time, key, payload, 0


def _blocks(file: BinaryIO, ledger: Ledger) -> Iterator[bytes | None]:
    """The objects' bytes, unpacked from their containers. None stands for a container that is lost."""
    if len(start := file.read(_FILE.size)) < _FILE.size:
        raise Damage("its header is cut off")
    header, stated_size = _FILE.unpack(start)
    if not _FILE.size <= header <= MAX_OBJECT_BYTES:
        raise Damage("its header is damaged")
    if len(rest := file.read(header - _FILE.size)) >= _STARTED.size:
        ledger.origin = date_from(*_STARTED.unpack_from(rest))
    while base := file.read(_BASE.size + _MAX_PADDING).lstrip(b"\0"):
        padding = base.find(_SIGNATURE)
        base, place = base[max(padding, 0) :], f"byte {file.tell() - len(base) + max(padding, 0)}"
        base += file.read(max(_BASE.size - len(base), 0))
        if len(base) < _BASE.size:
            ledger.skipped[CUT_OFF] = int(padding >= 0)
            break
        signature, _, _, size, kind = _BASE.unpack_from(base)
        if signature != _SIGNATURE or padding > _MAX_PADDING or not _STAMP.size <= size <= MAX_OBJECT_BYTES:
            raise Damage(f"no object at {place}")
        whole = base + file.read(size - len(base))
        if cut := len(whole) < size:
            if stated_size == file.tell():
                raise Damage(f"the object at {place} reaches past the end of the file")
            ledger.skipped[CUT_OFF] = 1
        try:
            yield _unpacked(whole[_BASE.size :], cut) if kind == _CONTAINER_TYPE else whole
        except (ValueError, zlib.error):
            ledger.not_understood(place, "a container that cannot be unpacked")
            yield None
    while rest := file.read(2**20):
        if rest.strip(b"\0"):
            raise Damage(f"no object before byte {file.tell()}")
    if stated_size > file.tell():
        ledger.skipped[CUT_OFF] = 1


def _unpacked(container: bytes, cut: bool) -> bytes:
    if len(container) < _CONTAINER.size:
        return b""
    (method,), packed = _CONTAINER.unpack_from(container), container[_CONTAINER.size :]
    if method == 0:
        return packed
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(packed, MAX_OBJECT_BYTES)
    if unpacker.unconsumed_tail or len(unpacker.unused_data) > _MAX_PADDING or not (unpacker.eof or cut):
        raise ValueError
    return data
