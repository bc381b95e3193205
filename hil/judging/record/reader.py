"""Reads a run's folder back, as far as it goes."""

import json
import struct
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, TypeVar

from mcap.exceptions import McapError
from mcap.records import Channel, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader
from zstandard import ZstdError

from dbc.errors import InputError
from dbc.text.tomlfile import validate
from hil.judging.record import topics
from hil.judging.record.header import FORMAT, Header
from hil.judging.record.recording import Recording

Item = TypeVar("Item")

_MAX_RECORD_BYTES = 2**26
# What the mcap library raises, or passes on, where a file is cut off or damaged.
DAMAGE = (McapError, ZstdError, struct.error, ValueError, KeyError, TypeError, OverflowError, MemoryError)


def read_header(folder: Path) -> Header:
    with open_run(folder) as file:
        return _header(records_in(file), file.name)


def read_recording(folder: Path, *, near_only: bool = False) -> Recording:
    """The run in a folder. If its file is cut off or damaged: all before that place, marked incomplete.

    `near_only` saves memory, and is enough for judging; a replay needs the whole of each observation.
    """
    with open_run(folder) as file:
        records = records_in(file)
        recording = Recording(_header(records, file.name), near_only=near_only)
        if not read_messages(records, topics.decoders(recording.header.format), recording.add):
            recording.complete = False
    return recording


def read_messages(
    records: Iterator[McapRecord],
    decoders: Mapping[str, Callable[[bytes], Item]],
    add: Callable[[Item], None],
) -> bool:
    """Those of the topics that have a decoder. False if the file is cut off or damaged."""
    channels = {}
    try:
        for record in records:
            if isinstance(record, Channel):
                channels[record.id] = decoders.get(record.topic)
            elif isinstance(record, Message) and (decode := channels[record.channel_id]):
                add(decode(record.data))
    except DAMAGE:
        return False
    return True


def open_run(folder: Path) -> BinaryIO:
    path = folder / topics.FILE_NAME
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{folder}: not a run folder: {topics.FILE_NAME}: {error.strerror}") from error


def records_in(file: BinaryIO) -> Iterator[McapRecord]:
    return StreamReader(file, validate_crcs=True, record_size_limit=_MAX_RECORD_BYTES).records


def _header(records: Iterator[McapRecord], source: str) -> Header:
    try:
        stored = next(r for r in records if isinstance(r, Metadata) and r.name == topics.HEADER_RECORD)
        fields = json.loads(stored.metadata["json"])
    except (*DAMAGE, StopIteration, RecursionError) as error:
        raise InputError(f"{source}: not a recording of a run, or cut off before its header ends") from error
    if isinstance(fields, dict) and isinstance(found := fields.get("format"), int) and found > FORMAT:
        raise InputError(f"{source}: format: this release cannot read format {found}; a newer one may")
    return validate(fields, Header, source)
