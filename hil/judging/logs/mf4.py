"""ASAM MF4 bus logging, through asammdf. python-can's reader takes missing channels for set flags."""

import gc
import heapq
import io
import logging
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from datetime import UTC, datetime
from operator import itemgetter
from tempfile import TemporaryFile
from typing import Any, BinaryIO, cast

import numpy as np

from hil.judging.logs.frame import (
    CLASSIC_BYTES,
    DLC_BYTES,
    FD_UNSURE,
    ID_MASK,
    MAX_BYTES,
    MAX_STANDARD_ID,
    REMOTE,
    LogFrame,
    error_frame,
)
from hil.judging.logs.ledger import OTHER_OBJECTS, OVERLOADS, Ledger
from hil.judging.logs.lines import Damage
from hil.judging.logs.mf4_blocks import unfinished_at
from hil.judging.logs.mf4_records import finish
from hil.judging.logs.traffic import FD_FLAG, FD_UNSWITCHED

_MEMBER = re.compile(r"(?:.*\.)?CAN_(Data|Remote|Error|Overload)Frame(?:\.(\w+))?")
_RECORDS_AT_A_TIME = 2**16
_SIGNAL_DATA, _BUS_EVENTS, _CAN_BUS = 1, 2, 2  # two of a group's flags, and a source's bus type
_MAX_STAMP_S = 1e11
_LOCAL_TIME = 1  # among the header's time flags


class Mf4:
    def __init__(self, ledger: Ledger) -> None:
        self.shows_error_frames = False  # until a group for them is found
        self._ledger = ledger
        self._mdf: Any = None

    def frames(self, file: BinaryIO, *, packed: bool) -> Iterator[LogFrame]:
        with ExitStack() as stack:
            if packed or unfinished_at(file):  # asammdf finishes a file in place
                file.seek(0)
                copy = stack.enter_context(TemporaryFile())
                shutil.copyfileobj(file, copy)
                if last_block := unfinished_at(file := copy):
                    finish(copy, last_block, self._ledger)
                    self._ledger.notes.append("The logger did not close the file: read as far as it goes.")
            self._mdf = _opened(file)
            stack.callback(self._mdf.close)
            with suppress(OverflowError, ValueError, OSError):  # a date that no calendar has
                self._ledger.origin = _started(self._mdf.header)
            groups = [self._group(index, group) for index, group in enumerate(self._mdf.groups)]
            yield from heapq.merge(*groups, key=itemgetter(0))

    def _group(self, index: int, group: Any) -> Iterator[LogFrame]:
        found = {at: match for at, c in enumerate(group.channels) if (match := _MEMBER.fullmatch(c.name))}
        kinds, members = {match[1] for match in found.values()}, {match[2]: at for at, match in found.items()}
        block, place = group.channel_group, f"group {index + 1}"
        self.shows_error_frames |= "Error" in kinds
        if block.flags & _SIGNAL_DATA or not block.cycles_nr:
            return
        of_can = block.flags & _BUS_EVENTS and block.acq_source and block.acq_source.bus_type == _CAN_BUS
        if kinds == {"Overload"} or not (kinds or of_can):
            self._ledger.skipped[OVERLOADS if kinds else OTHER_OBJECTS] += block.cycles_nr
            return
        needed = {"Data": {"ID", "DataBytes"}, "Remote": {"ID"}}.get(min(kinds, default=""), set())
        if len(kinds) != 1 or not needed <= set(members) or index not in self._mdf.masters_db:
            names = ", ".join(channel.name for channel in group.channels)
            self._ledger.not_understood(place, names, block.cycles_nr)
            return
        for first in range(0, block.cycles_nr, _RECORDS_AT_A_TIME):
            count = min(_RECORDS_AT_A_TIME, block.cycles_nr - first)
            with _quietly():
                records = _Records(self._mdf, index, members, first, count)
                frames, unsound = records.frames(min(kinds))
            if unsound.size:
                self._ledger.not_understood(
                    f"{place}, record {first + unsound[0] + 1}", "no CAN frame", unsound.size
                )
            yield from frames


class _Records:
    def __init__(self, mdf: Any, group: int, members: dict[str, int], first: int, count: int) -> None:
        self._mdf, self._group, self._members, self._count = mdf, group, members, count
        self._span = {"record_offset": first, "record_count": count}

    def frames(self, kind: str) -> tuple[Iterator[LogFrame], Any]:
        """The sound records' frames, and where the others are."""
        times = self._whole(self._mdf.get_master(self._group, **self._span))
        channels, sound = self._numbers("BusChannel"), np.abs(times) < _MAX_STAMP_S
        if kind == "Error":
            errors = zip(times[sound].tolist(), map(str, channels[sound].tolist()), strict=True)
            return (error_frame(*error) for error in errors), np.flatnonzero(~sound)
        numbers = self._numbers("ID")
        extended = (self._numbers("IDE") != 0) | (numbers > MAX_STANDARD_ID)  # also by the ID's top bit
        if kind == "Remote":
            rows, lengths = np.zeros((self._count, 0), np.uint8), np.zeros(self._count, int)
            flags = np.full(self._count, REMOTE)
        else:
            rows, lengths, flags = self._payloads()
            sound &= (lengths >= 0) & (lengths <= min(MAX_BYTES, rows.shape[1]))
        data, starts = rows.tobytes(), np.arange(self._count) * rows.shape[1]
        columns = times, channels, numbers & ID_MASK, extended, starts, starts + lengths, flags
        frames = (
            (time, (str(channel), number, long), data[start:end], flag)
            for time, channel, number, long, start, end, flag in zip(
                *(column[sound].tolist() for column in columns), strict=True
            )
        )
        return frames, np.flatnonzero(~sound)

    def _payloads(self) -> tuple[Any, Any, Any]:
        rows = np.ascontiguousarray(self._signal("DataBytes").samples).view(np.uint8).reshape(self._count, -1)
        fd, switched = self._numbers("EDL") != 0, self._numbers("BRS") != 0
        if "DataLength" in self._members:
            lengths = self._numbers("DataLength")
        elif "DLC" in self._members:
            lengths = np.array(DLC_BYTES)[self._numbers("DLC") & 0x0F]
            if "EDL" in self._members or rows.shape[1] <= CLASSIC_BYTES:
                lengths = np.where(fd, lengths, np.minimum(lengths, CLASSIC_BYTES))
        else:
            lengths = np.full(self._count, rows.shape[1])
        slow = FD_UNSWITCHED if "BRS" in self._members else FD_UNSURE
        return rows, lengths, np.where(switched, FD_FLAG, np.where(fd | (lengths > CLASSIC_BYTES), slow, 0))

    def _signal(self, member: str) -> Any:
        at = self._members[member]
        signal = self._mdf.get(None, self._group, at, raw=True, ignore_invalidation_bits=True, **self._span)
        self._whole(signal.samples)
        return signal

    def _numbers(self, member: str) -> Any:
        """Zeros if there is no such channel. A conversion may give a constant, or only names for values."""
        if member not in self._members:
            return np.zeros(self._count, np.int64)
        signal = self._signal(member)
        values = signal.conversion.convert(signal.samples) if signal.conversion else signal.samples
        return (values if values.dtype.kind in "buif" else signal.samples).astype(np.int64)

    def _whole(self, samples: Any) -> Any:
        if len(samples) != self._count:
            raise Damage(f"group {self._group + 1} holds fewer records than it states")
        return samples


def _started(header: Any) -> datetime:
    date = datetime.fromtimestamp(header.abs_time / 1e9, UTC)
    return date.replace(tzinfo=None) if header.time_flags & _LOCAL_TIME else date


def _opened(file: BinaryIO) -> Any:
    try:
        from asammdf import MDF
    except ImportError as error:
        raise Damage("MF4 needs asammdf: pip install 'koopman-hil[mf4]'") from error
    with _quietly():
        try:
            return cast(Any, MDF)(file, process_bus_logging=False, use_display_names=False)
        except Exception as error:
            cause = str(error)[:200].rstrip(".")
        gc.collect()  # the half-made reader, here and quietly
    raise Damage(f"the MF4 file is damaged: {cause}")


@contextmanager
def _quietly() -> Iterator[None]:
    """asammdf prints and logs the errors that it also raises, and fails again as it is collected."""
    logger, hook = logging.getLogger("asammdf"), sys.unraisablehook
    was_disabled, logger.disabled, sys.unraisablehook = logger.disabled, True, lambda _: None
    try:
        with redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            yield
    finally:
        logger.disabled, sys.unraisablehook = was_disabled, hook
