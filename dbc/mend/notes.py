"""The statements that add to a message or a signal: comments, value tables, types and multiplexing."""

import math
import re

from dbc.mend.draft import Draft, DraftMessage, node_name, shown
from dbc.mend.statements import ID, NAME, NUMBER, STRING, Statement, integer, quoted, unquoted

MAX_PAGES = 10_000  # of one message; cantools builds a codec for each

_COMMENT = re.compile(rf"(?:(BU_|BO_|SG_|EV_)\s*)?(?:({ID})(?!\w)\s*)?({NAME})?\s*(.*)", re.DOTALL)
_ABOUT_SIGNAL = re.compile(rf"({ID})\s+({NAME})\s*(.*)", re.DOTALL)
_PAIR = re.compile(rf"\s*([-+]?{ID})(?:\.0*)?\s*({STRING})(?=[\s,]|$|[-+]?\d+\s*\"),?")
_MULTIPLEXED = re.compile(rf"({NAME})\s+(\d{{1,20}}\s*-\s*\d{{1,20}}(?:\s*,\s*\d{{1,20}}\s*-\s*\d{{1,20}})*)")
_FLOAT_WIDTHS = {"1": 32, "2": 64}


def read_comment(draft: Draft, statement: Statement) -> None:
    line = statement.line
    match = _COMMENT.match(statement.body)
    assert match, "every part is optional"
    kind, written_id, name, text = match.groups()
    if not text.startswith('"'):
        draft.warn(line, f"cannot read CM_ {shown(statement.body)}; left out")
        return
    if not re.fullmatch(STRING, text):
        draft.warn(line, "the comment's quotes do not pair up; mended")
    comment = quoted(text[1:].removesuffix('"').replace('\\"', '"'))
    if written_id:
        right_kind = "SG_" if name else "BO_"
        if kind != right_kind:
            subject = "signal" if name else "message"
            draft.warn(line, f"the comment should start 'CM_ {right_kind}'; taken as the {subject}'s")
        if message := draft.message(line, "CM_", written_id, name or ""):
            alias = message.signals[name].alias if name else ""
            draft.lines.append(f"CM_ {right_kind} {message.dbc_id} {alias} {comment};")
    elif kind == "BU_" and name:
        draft.lines.append(f"CM_ BU_ {node_name(name)} {comment};")
    elif not kind and not name:
        draft.lines.append(f"CM_ {comment};")
    elif kind != "EV_":
        draft.warn(line, f"CM_ {shown(statement.body)} does not say what it is about; left out")


def read_values(draft: Draft, statement: Statement, tables: dict[str, str]) -> None:
    """`tables` holds each VAL_TABLE_'s pairs, since a VAL_ may name one."""
    line = statement.line
    match = _ABOUT_SIGNAL.match(statement.body)
    if not match:
        if not re.match(rf"[A-Za-z_]\w*\s*({NUMBER}|$)", statement.body):  # an environment variable's
            draft.warn(line, f"cannot read VAL_ {shown(statement.body)}; left out")
        return
    if not (message := draft.message(line, "VAL_", match[1], match[2])):
        return
    text, position, pairs = tables.get(match[3], match[3]), 0, []
    while pair := _PAIR.match(text, position):
        pairs.append(f"{integer(pair[1])} {quoted(unquoted(pair[2]))}")
        position = pair.end()
    if rest := text[position:].strip():
        message.warn(line, f"{match[2]}: cannot read the values from {shown(rest)} on; those are left out")
    draft.lines.append(f"VAL_ {message.dbc_id} {message.signals[match[2]].alias} {' '.join(pairs)};")


def read_value_type(draft: Draft, statement: Statement) -> None:
    if not (subject := _subject(draft, statement)):
        return
    message, name, rest = subject
    kind, signal = rest.lstrip(": \t"), message.signals[name]
    if kind in _FLOAT_WIDTHS and signal.width in _FLOAT_WIDTHS.values():
        draft.lines.append(f"SIG_VALTYPE_ {message.dbc_id} {signal.alias} : {kind};")
    elif kind != "0":
        message.warn(
            statement.line, f"{name}: {signal.width} bits cannot be of type {shown(kind)}", defect=True
        )


def read_multiplexing(draft: Draft, statement: Statement) -> None:
    if not (subject := _subject(draft, statement)):
        return
    message, name, rest = subject
    match, signal = _MULTIPLEXED.fullmatch(rest), message.signals[name]
    multiplexer = message.signals.get(match[1]) if match else None
    ranges = [(int(a), int(b)) for a, b in re.findall(r"(\d+)\s*-\s*(\d+)", match[2])] if match else []
    if (
        not multiplexer
        or multiplexer is signal
        or "M" not in multiplexer.marker
        or any(a > b for a, b in ranges)
    ):
        message.warn(
            statement.line, f"{name}: cannot follow SG_MUL_VAL_ {shown(rest)}; left out", defect=True
        )
        return
    pages = sum(last - first + 1 for first, last in ranges)
    others = [other for other in message.signals.values() if other is not signal and other.linked]
    nesting = math.prod(other.pages for other in others if "M" in other.marker)
    widest = max((other.pages for other in others if "M" not in other.marker), default=1)
    if nesting * (pages * widest if "M" in signal.marker else pages) > MAX_PAGES:
        message.warn(statement.line, f"{name}: past the limit of {MAX_PAGES} multiplexer pages", defect=True)
        return
    signal.pages, signal.linked = pages, True
    if not signal.marker.startswith("m"):
        signal.marker = f"m{ranges[0][0]}{signal.marker}"
    spans = ", ".join(f"{first}-{last}" for first, last in ranges)
    draft.lines.append(f"SG_MUL_VAL_ {message.dbc_id} {signal.alias} {multiplexer.alias} {spans};")


def read_senders(draft: Draft, statement: Statement) -> None:
    if not (match := re.match(rf"({ID})\s*:(.*)", statement.body, re.DOTALL)):
        draft.warn(statement.line, f"cannot read BO_TX_BU_ {shown(statement.body)}; left out")
    elif message := draft.message(statement.line, "BO_TX_BU_", match[1]):
        senders = [node_name(name) for name in re.findall(r"[^\s,]+", match[2])] or [message.sender]
        draft.lines.append(f"BO_TX_BU_ {message.dbc_id} : {','.join(senders)};")


def _subject(draft: Draft, statement: Statement) -> tuple[DraftMessage, str, str] | None:
    """The message, the signal's name and the rest, of a statement that changes how a signal is read."""
    line, keyword, body, _ = statement
    if not (match := _ABOUT_SIGNAL.match(body)):
        draft.warn(line, f"cannot read {keyword} {shown(body)}; left out")
        return None
    message = draft.message(line, keyword, match[1])
    if message and match[2] not in message.signals:  # misspelt, so some signal is read the wrong way
        message.warn(line, f"{keyword} is about the signal {shown(match[2])}, which it lacks", defect=True)
        return None
    return (message, match[2], match[3]) if message else None
