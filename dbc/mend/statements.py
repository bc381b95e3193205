"""A DBC's text cut into statements, without trusting its semicolons or its quotes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

NUMBER = r"[-+]?(?:\d{1,320}(?:\.\d{0,320})?|\.\d{1,320})(?:[eE][-+]?\d{1,4})?"
ID = r"(?:0[xX][0-9A-Fa-f]{1,16}|\d{1,20})"
STRING = r'"(?:\\"|[^"])*"'
NAME = r'[^\s:;"]+'

WITHOUT_SEMICOLON = ("VERSION", "NS_", "BS_", "BU_", "BO_", "SG_", "")
# Sound DBC, but about nothing that is in a frame.
UNUSED = (
    *(
        "NS_",
        "BS_",
        "EV_",
        "EV_DATA_",
        "ENVVAR_DATA_",
        "SGTYPE_",
        "SGTYPE_VAL_",
        "SIG_TYPE_REF_",
        "SIG_GROUP_",
    ),
    *("BA_DEF_SGTYPE_", "BA_SGTYPE_", "SIGTYPE_VALTYPE_", "BA_DEF_REL_", "BA_DEF_DEF_REL_", "BA_REL_"),
    *("CAT_DEF_", "CAT_", "FILTER", "NS_DESC_", "BU_SG_REL_", "BU_EV_REL_", "BU_BO_REL_"),
)
_USED = (
    *("VERSION", "BU_", "BO_", "SG_", "CM_", "BA_DEF_", "BA_DEF_DEF_", "BA_", "VAL_", "VAL_TABLE_"),
    *("SIG_VALTYPE_", "SG_MUL_VAL_", "BO_TX_BU_"),
)
_MISTYPED = r"BO_(?=\d)|(?:SG_|SG |sg_ )(?=[^\n:]*:\s*\d+\|)|(?:BO|bo_)(?= \d+ )"
_KEYWORD = rf"(?:{'|'.join(_USED + UNUSED)})(?!\w)|{_MISTYPED}"
_START = re.compile(_KEYWORD)
_NEXT_START = re.compile(rf"\n[^\S\n]*(?:{_KEYWORD})")
_BLANKS = re.compile(r"(?:[\s;\ufeff]+|//[^\n]*)*+")
_SYMBOL_LIST = re.compile(rf"\s*:?(?:\s*(?:(?:{_KEYWORD})[^\S\n]*)++(?=\n|\Z)|\s*\w+_[^\S\n]*(?=\n))*+")
_WHOLE_COMMENT = re.compile(rf'[^";\n]*+\s*+{STRING}\s*;(?=\s*?(?:\n|\Z|//|;|{_KEYWORD}))')
_UP_TO_SEMICOLON = re.compile(rf'(?:[^";]++|(?>{STRING}))*+;(?=\s*?(?:\n|\Z|//|;|{_KEYWORD}))')


class Statement(NamedTuple):
    line: int
    keyword: str  # empty for text that is no statement
    body: str  # without the semicolon
    ended: bool  # by a semicolon, if it needs one


def split_statements(text: str) -> Iterator[Statement]:
    position = counted = 0
    line = 1
    following = -1
    while (position := _end(_BLANKS, text, position)) < len(text):
        line += text.count("\n", counted, position)
        counted = position
        start = _START.match(text, position)
        keyword = start[0].strip().upper() if start else ""
        keyword += "_" if keyword in ("BO", "SG") else ""
        position = start.end() if start else position
        if following < position:
            following = found.start() if (found := _NEXT_START.search(text, position)) else len(text)
        end, ended = _statement_end(text, keyword, position, following)
        body = text[position:end].strip()
        yield Statement(line, keyword, body.removesuffix(";").rstrip(), ended or body.endswith(";"))
        position = end


def _statement_end(text: str, keyword: str, position: int, following: int) -> tuple[int, bool]:
    """`following` is where the next line that starts with a keyword begins."""
    if keyword == "NS_":
        return _end(_SYMBOL_LIST, text, position), True
    if keyword in ("BO_", "SG_", "VERSION"):
        end = text.find("\n", position, following)
        while end > 0 and keyword == "SG_" and text[position:end].rstrip().endswith((",", ":")):
            position, end = end, text.find("\n", end + 1, following)
        return following if end < 0 else end, True
    if keyword in WITHOUT_SEMICOLON:
        return following, True
    # A sound comment may run over lines that look like statements.
    whole = _WHOLE_COMMENT.match(text, position) if keyword == "CM_" else None
    whole = whole or _UP_TO_SEMICOLON.match(text, position, following)
    return (whole.end(), True) if whole else (following, False)


def _end(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def integer(text: str) -> int:
    return int(text, 16 if "x" in text.lower() else 10)


def unquoted(string: str) -> str:
    return string[1:-1].replace('\\"', '"')


def quoted(text: str) -> str:
    """As cantools reads it, to which a backslash before the last quote would hide that quote."""
    return '"' + text.replace('"', '\\"') + (' "' if text.endswith("\\") else '"')


def plain_number(text: str) -> str:
    """cantools wants a digit before the point."""
    return re.sub(r"(?<!\d)\.", "0.", text)
