"""What is wrong with the messages of a parsed database, whatever format it came from."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from cantools.database.can import Message

from dbc.layout import CLASSIC_BYTES, FD_LENGTHS, Slot, slots_of
from dbc.slip import Slip

Lines = Mapping[str | None, int]  # of one message (under None) and of its signals


def inspect(messages: Sequence[Message], lines: Sequence[Lines]) -> Iterator[Slip]:
    """Also marks long frames as CAN FD."""
    names = Counter(message.name for message in messages)
    keys = Counter(map(_key, messages))
    for message, line_of in zip(messages, lines, strict=True):
        line = line_of.get(None)
        if names[message.name] > 1:
            yield Slip(line, "another message has the same name", message.name, defect=True)
        if keys[_key(message)] > 1:
            yield Slip(
                line, f"another message has the same ID, 0x{message.frame_id:X}", message.name, defect=True
            )
        if message.length > FD_LENGTHS[-1] or message.is_container:
            yield Slip(line, "not a single plain frame", message.name, defect=True)
        elif message.length > CLASSIC_BYTES and not message.is_fd and message.protocol != "j1939":
            message.is_fd = True
            yield Slip(
                line, f"{message.length} bytes long but not marked as CAN FD; taken as FD", message.name
            )
        for signal, text in _signal_defects(message, line_of):
            yield Slip(line_of.get(signal), text, message.name, defect=True)


def _key(message: Message) -> tuple[str | None, int, bool]:
    return message.bus_name, message.frame_id, message.is_extended_frame


def _signal_defects(message: Message, line_of: Lines) -> Iterator[tuple[str, str]]:
    slots = slots_of(message)
    names = Counter(signal.name for signal in message.signals)
    for signal in message.signals:
        if names[signal.name] > 1:
            yield signal.name, f"two signals are named {signal.name}"
        if signal.name not in slots:
            yield signal.name, f"{signal.name} does not fit in the {message.length} bytes"
        if signal.scale == 0:
            yield signal.name, f"{signal.name} has a scale of 0"
    earlier: list[tuple[Slot, int]] = []
    for slot in sorted(slots.values(), key=lambda slot: line_of.get(slot.name, 0)):
        mask = slot.bits.mask
        other = next((other for other, bits in earlier if bits & mask and _sent_together(slot, other)), None)
        if other:
            yield slot.name, f"the signals {slot.name} and {other.name} overlap"
        earlier.append((slot, mask))


def _sent_together(first: Slot, second: Slot) -> bool:
    return not any(
        a.name == b.name and a.values.isdisjoint(b.values) for a in first.selectors for b in second.selectors
    )
