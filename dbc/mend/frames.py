"""The BO_ and SG_ lines: messages and their signals."""

import math
import re

from dbc.mend.draft import EXTENDED_FLAG, Draft, DraftMessage, DraftSignal, node_name, shown
from dbc.mend.statements import ID, NUMBER, Statement, integer, plain_number, quoted

MAX_MESSAGE_BYTES = 4095  # the most that a transport protocol carries
MAX_SIGNALS = 4096  # in one message
_NOBODY = "Vector__XXX"
_UNASSIGNED = "VECTOR__INDEPENDENT_SIG_MSG"
_LAST_STANDARD_ID = 0x7FF
_LAST_EXTENDED_ID = 0x1FFFFFFF

_IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_MESSAGE = re.compile(rf"({ID})\s++([^:：]{{1,255}}?)(\s*+[:：]\s*+|\s++)({ID})(?!\w)(.*)")
_SIGNAL = re.compile(
    rf"(?P<name>[^:：]{{1,255}}?)(?:\s++(?P<marker>[Mm][0-9]{{0,20}}M?))?\s*+[:：]\s*(?P<start>\d{{1,9}})\s*\|"
    rf"\s*(?P<width>\d{{1,9}})\s*@\s*(?P<order>[01])\s*(?P<sign>[-+])"
    rf"\s*\(\s*(?P<scale>{NUMBER})\s*,\s*(?P<offset>{NUMBER})\s*\)(?P<tail>.*)",
    re.DOTALL,
)
_TAIL = re.compile(
    rf'\s*(?:\[\s*(?P<low>{NUMBER})\s*(?P<bar>[|,])\s*(?P<high>{NUMBER})\s*\])?\s*(?:"(?P<unit>.*)")?(?P<receivers>.*)',
    re.DOTALL,
)
_RECEIVERS = re.compile(r"\s*\w+(\s*,\s*\w+)*\s*", re.ASCII)


def read_message(draft: Draft, statement: Statement) -> DraftMessage:
    line = statement.line
    match = _MESSAGE.match(statement.body)
    if not match or integer(match[4]) > MAX_MESSAGE_BYTES:
        named = re.match(r"(?:\S*\d\S*\s+)?([^\s:]*)", statement.body)
        message = DraftMessage(line, named[1][:255] if named else "", 0, 0, _NOBODY, real=False)
        message.warn(line, f"cannot read BO_ {shown(statement.body)}; the message is left out", defect=True)
        draft.messages.append(message)
        return message
    written_id, sender = integer(match[1]), match[5].split("//")[0].strip()
    name, length = match[2].strip(), integer(match[4])
    message = DraftMessage(line, name, written_id, length, node_name(sender or _NOBODY))
    draft.messages.append(message)
    draft.by_id.setdefault(written_id, []).append(message)
    if name == _UNASSIGNED:
        message.real = False
        message.warn(line, "not a message but an editor's list of unassigned signals; left out")
        return message
    _check_name(message, line, name)
    if ":" not in match[3] or message.sender != sender or not match[1].isdigit():
        message.warn(line, "the line is not in the form 'BO_ ID NAME: LENGTH SENDER'; mended")
    frame_id = written_id & ~EXTENDED_FLAG
    if frame_id > _LAST_EXTENDED_ID:
        message.dbc_id = frame_id & _LAST_EXTENDED_ID | EXTENDED_FLAG
        message.warn(
            line, f"the ID 0x{written_id:X} has more than 29 bits; the rest are cut off", defect=True
        )
    elif written_id == frame_id > _LAST_STANDARD_ID:
        message.dbc_id |= EXTENDED_FLAG
        message.warn(line, f"the ID 0x{frame_id:X} lacks the extended flag; taken as extended")
    return message


def read_signal(message: DraftMessage, statement: Statement) -> None:
    line = statement.line
    match = _SIGNAL.match(statement.body)
    if problem := _unusable(match, message) or not match:
        message.warn(line, f"SG_ {shown(statement.body)} {problem}; the signal is left out", defect=True)
        return
    name = match["name"].strip()
    _check_name(message, line, name)
    if name in message.signals:
        message.warn(line, f"a second signal is named {name}; renamed {name}_line{line}", defect=True)
        name = f"{name}_line{line}"
    marker = match["marker"] or ""
    if not re.fullmatch(r"M?|m\d+M?", marker):
        guess = f"m{marker[1:]}" if marker[1:2].isdigit() else "M"
        message.warn(line, f"{name}: '{marker}' marks no multiplexing; taken as '{guess}'", defect=True)
        marker = guess
    layout = f"{int(match['start'])}|{int(match['width'])}@{match['order']}{match['sign']}"
    scaling = f"({plain_number(match['scale'])},{plain_number(match['offset'])})"
    rest = f"{layout} {scaling} {_mend_tail(message, line, name, match['tail'])}"
    alias = f"s{len(message.signals)}"
    message.signals[name] = DraftSignal(line, name, alias, marker, int(match["width"]), rest)


def _unusable(match: re.Match[str] | None, message: DraftMessage) -> str:
    if not match or not all(math.isfinite(float(match[key])) for key in ("scale", "offset")):
        return "cannot be read"
    if not int(match["width"]):
        return "has no bits"
    if int(match["start"]) + int(match["width"]) > 8 * MAX_MESSAGE_BYTES:
        return "lies beyond the longest message"
    return f"is past the limit of {MAX_SIGNALS} signals" if len(message.signals) >= MAX_SIGNALS else ""


def _mend_tail(message: DraftMessage, line: int, name: str, text: str) -> str:
    """The range, the unit and the receivers."""
    tail = _TAIL.match(text)
    assert tail, "every part is optional"
    receivers = tail["receivers"].split("//")[0]
    if tail["low"] is None and "[" in text:
        message.warn(line, f"{name}: cannot read its range", defect=True)
        unit = re.search(r'"([^"]*)"', text)
        return f"[0|0] {quoted(unit[1] if unit else '')} {_NOBODY}"
    if tail["bar"] != "|" or tail["unit"] is None or not _RECEIVERS.fullmatch(receivers):
        message.warn(line, f"{name}: the line does not end as '[MIN|MAX] \"UNIT\" RECEIVERS'; mended")
    nodes = [] if '"' in receivers else [node_name(node) for node in re.findall(r"[^\s,;]+", receivers)]
    limits = f"[{plain_number(tail['low'] or '0')}|{plain_number(tail['high'] or '0')}]"
    unit_text = (tail["unit"] or "").replace('\\"', '"')
    return f"{limits} {quoted(unit_text)} {','.join(nodes) or _NOBODY}"


def _check_name(message: DraftMessage, line: int, name: str) -> None:
    if not _IDENTIFIER.fullmatch(name):
        fault = "starts with a digit" if name[:1].isdigit() else "has characters that a DBC does not allow"
        message.warn(line, f"the name {shown(name)} {fault}; kept as it is")


def check_multiplexing(message: DraftMessage) -> None:
    multiplexers = [signal for signal in message.signals.values() if signal.marker.endswith("M")]
    for signal in message.signals.values():
        clear = len(multiplexers) == 1 and signal is not multiplexers[0]
        if signal.marker.startswith("m") and not signal.linked and not clear:
            message.warn(signal.line, f"{signal.name}: nothing says which signal multiplexes it", defect=True)
            signal.marker = "M" if signal.marker.endswith("M") else ""
