"""How a test ended, from pytest's reports on it. Its runs and the session's page both take it from here."""

import re
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from hil.judging.report.session_record import RowResult

_PRECEDENCE: tuple["RowResult", ...] = ("error", "fail", "xfailed", "xpassed", "pass", "skipped")
_NOT_THE_TEST_ITSELF = ("collect", "setup", "teardown")  # pytest calls a failure there an error
_MAX_MESSAGE = 2000  # characters, of each phase
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_ERROR_LINE = re.compile(r"^E {1,7}(.*)", re.MULTILINE)


class Outcome:
    def __init__(self) -> None:
        self.ended = False
        self._interrupted = False
        self._messages: dict[RowResult, list[str]] = {}

    @property
    def cut_short(self) -> bool:
        return self._interrupted or not self.ended

    @property
    def result(self) -> "RowResult":
        """A test that has not ended is an error, and one that was only set up counts as skipped."""
        if not self.ended:
            return "error"
        return next((result for result in _PRECEDENCE if result in self._messages), "skipped")

    @property
    def message(self) -> str:
        failures = [*self._messages.get("fail", ()), *self._messages.get("error", ())]
        texts = failures or self._messages.get(self.result, [])
        return "\n".join(
            filter(None, dict.fromkeys([*texts, "" if self.ended else "The test did not finish."]))
        )

    def add(self, report: pytest.TestReport | pytest.CollectReport) -> None:
        # pytest-xdist gives the report of a crashed worker the phase "???".
        self.ended = report.when not in ("setup", "call")
        expected = getattr(report, "wasxfail", None)
        why = f" ({expected.removeprefix('reason: ')})" if expected else ""
        if report.outcome not in ("passed", "skipped"):  # also a plugin's own, such as "rerun"
            if report.when in _NOT_THE_TEST_ITSELF:
                self._note("error", "In the teardown: " * (report.when == "teardown") + _message(report))
            else:
                self._note("fail", _message(report))
        elif report.skipped and expected is not None:
            self._note("xfailed", f"It was expected to fail{why}. {_message(report)}")
        elif report.skipped:
            self._note("skipped", _message(report))
        elif expected is not None:
            self._note("xpassed", f"It was expected to fail{why}, and passed.")
        elif report.when == "call":
            self._note("pass", "")

    def interrupt(self, error: BaseException) -> None:
        """pytest makes no report on the phase that Ctrl-C, `pytest.exit` or an internal error ends."""
        self.ended = self._interrupted = True
        self._note("error", f"The test was interrupted: {exception_text(error)}")

    def _note(self, result: "RowResult", message: str) -> None:
        self._messages.setdefault(result, []).append(printable(message))


def exception_text(error: BaseException) -> str:
    return ": ".join(filter(None, [type(error).__name__, str(error)]))


def printable(text: str) -> str:
    """Without the terminal's colours, and without what UTF-8 cannot hold."""
    text = _COLOUR.sub("", text).encode(errors="backslashreplace").decode().strip()
    return text if len(text) <= _MAX_MESSAGE else f"{text[:_MAX_MESSAGE]}…"


def _message(report: pytest.TestReport | pytest.CollectReport) -> str:
    if isinstance(report.longrepr, tuple | list):  # a skip: its file, line and reason
        return str(report.longrepr[2])
    if crash := getattr(report.longrepr, "reprcrash", None):
        return str(crash.message)
    text = _COLOUR.sub("", report.longreprtext)
    return "\n".join(_ERROR_LINE.findall(text)) or text
