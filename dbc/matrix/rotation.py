"""How often a multiplexed signal can be expected, among the other pages of its message."""

from collections import Counter
from collections.abc import Iterable

from dbc.layout import Slot
from dbc.message import Message


def frames_per_turn(message: Message, slot: Slot, payloads: Iterable[bytes]) -> int:
    """One for the signal's own page, and one for each other page in these frames; 1 if it is in every frame.

    A page is a setting of the signal's outermost multiplexer and of those nested in it. One that the database
    does not describe counts only once it has come twice, so a multiplexer that runs wild excuses nothing.
    """
    if not slot.selectors:
        return 1
    described: dict[str, set[int]] = {}
    for each in message.slots:
        if each.selectors and each.selectors[-1].name == slot.selectors[-1].name:
            for selector in each.selectors:
                described.setdefault(selector.name, set()).update(selector.values)
    multiplexers = [each for each in message.slots if each.name in described]
    pages = Counter(
        tuple((each.name, each.bits.read(frame)) for each in multiplexers if each.present(frame))
        for frame in (int.from_bytes(data, "little") for data in payloads)
        if not slot.present(frame)
    )
    return 1 + sum(
        count > 1 or all(value in described[name] for name, value in page) for page, count in pages.items()
    )
