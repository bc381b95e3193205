"""index.html: every pytest session that has written into a folder, under one verdict."""

import fcntl
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple, get_args

from hil.judging.report.page import render, save
from hil.judging.report.session_record import RowResult, SessionRecord, read_sessions, record_path
from hil.judging.report.words import verdict_word

PAGE_NAME = "index.html"

_KEPT_PAGE = "index-earlier-{}.html"
_WORST_FIRST = get_args(RowResult)
_ALWAYS_COUNTED = {"passed": "pass", "skipped": "skipped", "failed": "fail", "error": "error"}
_SESSION_ON_PAGE = re.compile(r'<section data-session="([^"]+)"')
_VERDICT_ON_PAGE = re.compile(r'id="verdict" class="verdict (pass|fail|error)"')


class KeptPage(NamedTuple):
    """An earlier index.html that cannot be made again from the folder's records."""

    name: str
    verdict: str | None


def add_session(folder: Path, session: SessionRecord) -> None:
    """Store the session, in place of an earlier state of the same one, and write the page again."""
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder):
        save(record_path(folder, session.id), session.model_dump_json(indent=1) + "\n")
        sessions = read_sessions(folder)
        _keep_earlier_page(folder, sessions)
        save(folder / PAGE_NAME, _page(sessions, _kept_pages(folder)))


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two sessions may end at once, and the page that is written last must hold both."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems lock no folders
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _keep_earlier_page(folder: Path, sessions: Sequence[SessionRecord]) -> None:
    if (page := folder / PAGE_NAME).is_file():
        shown = set(_SESSION_ON_PAGE.findall(page.read_text(errors="replace")))
        if not shown or shown - {session.id for session in sessions}:
            paths = (folder / _KEPT_PAGE.format(number) for number in count(1))
            page.rename(next(path for path in paths if not path.exists()))


def _kept_pages(folder: Path) -> list[KeptPage]:
    paths = sorted(folder.glob(_KEPT_PAGE.format("*")))
    verdicts = (_VERDICT_ON_PAGE.search(path.read_text(errors="replace")) for path in paths)
    return [
        KeptPage(path.name, found[1] if found else None) for path, found in zip(paths, verdicts, strict=True)
    ]


def _page(sessions: Sequence[SessionRecord], kept: Sequence[KeptPage]) -> str:
    latest, *earlier = sessions
    failed_earlier = [session for session in earlier if session.verdict != "pass" and not session.empty]
    verdicts = {latest.verdict, *(each.verdict for each in failed_earlier), *(each.verdict for each in kept)}
    return render(
        "suite.html",
        verdict=next(verdict for verdict in ("error", "fail", "pass") if verdict in verdicts),
        rigs=", ".join(dict.fromkeys(session.rig for session in sessions)),
        sessions=sessions,
        failed_earlier=failed_earlier,
        kept=kept,
        date=_date,
        tiles=_tiles,
        worst_first=lambda rows: sorted(
            rows, key=lambda row: (_WORST_FIRST.index(row.result), not row.runs, row.test)
        ),
        not_valid=lambda rows: len({run.folder for row in rows for run in row.runs if not run.valid}),
        verdict_word=verdict_word,
    )


def _tiles(session: SessionRecord) -> list[tuple[str, int]]:
    counts = dict.fromkeys(_ALWAYS_COUNTED, 0) | session.counts
    return [(_ALWAYS_COUNTED.get(word, word), number) for word, number in counts.items()]


def _date(session: SessionRecord) -> str:
    if not session.started:
        return "an unknown date"
    return f"{datetime.fromtimestamp(session.started, UTC):%Y-%m-%d %H:%M:%S} UTC"
