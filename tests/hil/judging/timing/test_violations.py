"""What a log's reports say of each failing message, of too few frames, and of dates."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from hil.judging.logs.file import LogFile
from hil.judging.report.failing_messages import failing_messages
from hil.judging.scoring.summary import Summary, judge
from tests.hil import made_up
from tests.hil.judging.timing.logs import START, Timing, at, cyclic, write, write_dbc

INPUTS = Path(__file__).parents[1] / "logs" / "inputs"


def judged(folder, streams, *messages, options=()):
    dbc = write_dbc(folder / "car.dbc", *messages)
    return Timing(write(folder / "drive.log", *streams), "--dbc", dbc, *options)


def violations(row):
    return {each["requirement"]: (each["count"], each["times_s"]) for each in row["violations"]}


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    lossy = [frame for n, frame in enumerate(cyclic(3, end=12)) if n % 8 < 4 or n > 1190]
    gaps = cyclic(2, end=1) + cyclic(2, start=1.02, end=2) + cyclic(2, start=2.05, end=7)
    streams = [cyclic(1, end=12), gaps + cyclic(2, start=7.03, end=12), lossy, cyclic(4, start=2, end=9)]
    messages = [(number, f"M{number}", 10) for number in range(1, 10)]
    folder = tmp_path_factory.mktemp("failing")
    return judged(folder, streams, *messages, options=("--channel", "can0=<b>"))


def test_each_failing_message_has_its_whole_count_and_its_first_times(failing):
    rows = {number: failing.row(number) for number in range(1, 6)}
    count, times = violations(rows[3])["BUS-2"]

    assert (rows[1]["violation_count"], rows[1]["violations"]) == (0, [])
    assert violations(rows[2]) == {"BUS-2": (2, [1.99, 6.99])}  # the gap of just 3 periods is none
    assert (count, rows[3]["violation_count"]) == (149, 150)
    assert times == pytest.approx(0.03 + 0.08 * np.arange(100))
    assert violations(rows[4]) == {"PRESENCE": (2, [0, 8.99])}
    assert violations(rows[5]) == {"PRESENCE": (1, [0])}


def test_the_page_in_a_browser(failing, browser):
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.goto((failing.folder / "report.html").as_uri())
    messages = page.locator(".failing-message")
    worst, chart = messages.first, messages.first.locator("svg")

    assert "Recorded: 2023-11-14 22:13:20 UTC" in page.inner_text(".chips")
    assert f"Judged: {failing['log']['judged'][:10]}" in page.inner_text(".chips")
    assert (messages.count(), messages.locator("svg").count()) == (8, 8)
    assert worst.locator("h3").inner_text() == "<b> 0x003 M3: 150 violations"
    assert "BUS-2, 149×: gaps of over 30 ms\nAt 0.030, 0.110" in worst.inner_text()
    assert sum(chart.bounding_box()[key] for key in ("y", "height")) <= 700
    assert messages.nth(1).locator("path.points").get_attribute("d").count("M") == 2
    assert "7.950 s" not in worst.inner_text()
    worst.get_by_text("The first 100 times").click()
    assert "7.950 s" in worst.inner_text()
    assert not messages.last.is_visible()
    page.get_by_text("2 more that fail").click()
    assert "never appears" in messages.last.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366


def test_a_runs_messages_have_them_too():
    recording = made_up.drive(made_up.scenario(length=20.0), spec="bench")
    for number, problem in ((100, "checksum"), (60, "length"), (80, "counter")):
        recording.frames[2 * number] = recording.frames[2 * number]._replace(problem=problem)
    recording.frames[301] = recording.frames[301]._replace(time=3.009)
    recording.frames[321] = recording.frames[321]._replace(time=3.209)
    summary = judge(recording)
    command, report = (violations(row.model_dump()) for row in summary.messages)
    reread = Summary.model_validate_json(summary.model_dump_json())

    assert command == {"CMD-2": (4, [3.009, 3.023, 3.209, 3.223])}
    assert report == {"BUS-3": (1, [1.6]), "BUS-4": (2, [1.2, 2.0])}
    assert all("<svg" in each.chart.__html__() for each in failing_messages(summary.messages, 1.0))
    assert reread.messages == summary.messages
    assert [each.chart for each in failing_messages(reread.messages)] == [None, None]


@pytest.mark.parametrize(
    ("times", "verdict"),
    [
        ([0.2, 0.32, 0.44, 0.56, 0.68], "not_measured"),
        ([0.1 * n + 0.05 * (n == 9) for n in range(10)], "not_measured"),  # one late frame
        ([0.104 * n for n in range(10)], "fail"),  # a steady, wrong pace
        ([0.0, 0.28, 0.56, 0.84], "fail"),  # nine should have come
        ([0.1 * n for n in range(10)], "pass"),
        ([0.0, 0.1, 0.2], "fail"),  # and then it is dead
    ],
)
def test_a_mean_period_needs_enough_frames(tmp_path, times, verdict):
    timing = judged(tmp_path, [cyclic(1, end=0.96), at(times, 2)], (1, "Fast", 10), (2, "Slow", 100))

    assert timing.row(2)["verdict"] == verdict
    assert timing["verdict"] == ("fail" if verdict == "fail" else "pass")
    assert (
        verdict != "not_measured" or "1 not measured, with too few" in timing.requirement("BUS-1")["detail"]
    )


@pytest.mark.parametrize("period", [0.1, 0.12])
def test_a_nearly_empty_log_is_no_pass(tmp_path, period):
    timing = judged(tmp_path, [cyclic(1, period, end=4 * period)], (1, "Only", 100))

    found = timing.requirement("BUS-1")
    assert (timing["verdict"], found["status"], found["required"]) == ("fail", "not_measured", True)
    assert "over 4 frames: too few" in found["detail"]


def recorded(path):
    log = LogFile(path)
    assert list(log.frames())
    return log.recorded


@pytest.mark.parametrize("suffix", ["log", "csv", "db", "asc", "blf", "trc"])
def test_the_date_of_what_python_can_writes(tmp_path, suffix):
    date = recorded(write(tmp_path / f"drive.{suffix}", cyclic(1, start=2, end=2.1, channel=1)))

    # Without a zone it is the writer's local time, or with some releases of python-can UTC.
    dates = [date] if date.tzinfo else [date.astimezone(), date.replace(tzinfo=UTC)]
    assert (date.tzinfo is None) == (suffix in ("asc", "blf", "trc"))
    assert min(abs(each.timestamp() - START - 2) for each in dates) < 0.01


def test_the_date_of_an_mf4_file(tmp_path):
    pytest.importorskip("asammdf")
    now = datetime.now(UTC)

    date = recorded(write(tmp_path / "drive.mf4", at([now.timestamp() - START + 60], 1, channel=1)))

    assert abs(date.astimezone() - now - timedelta(seconds=60)) < timedelta(seconds=1)


ASC = "\nbase hex timestamps absolute\n 2.5 1 100 Rx d 1 00\n"
BUSMASTER = "***BUSMASTER Ver 3.2.2***\n***START DATE AND TIME 4:3:2025 23:59:58:0***\n***HEX***\n"


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("date Wed Jun 4 12:01:00.250 am 2025" + ASC, "2025-06-04T00:01:02.750000"),
        ("date Die Mär 4 14:01:00 2025" + ASC, "2025-03-04T14:01:02.500000"),
        ("date Wed Jun 44 02:01:00 pm 2025" + ASC, None),
        ("date Thu Jan 1 00:00:00 am 1970" + ASC, None),
        (ASC, None),
        ("(2025-03-04 10:15:02.000000)  can0  100   [1]  00\n", "2025-03-04T10:15:02"),
        ("(46408.584930) can0 260#08\n", None),
        (";$FILEVERSION=1.1\n;$STARTTIME=45720.5\n 1) 1000.0 Rx 0100 1 00\n", "2025-03-04T12:00:01"),
        (";$FILEVERSION=1.1\n;$STARTTIME=1e300\n 1) 1000.0 Rx 0100 1 00\n", None),
        (";   Start time: 18.12.2021 14:28:07.000.0\n 1) 1000 0100 1 00\n", "2021-12-18T14:28:08"),
        (BUSMASTER + "***SYSTEM MODE***\n00:00:01:0000 Rx 1 0x100 s 1 00\n", "2025-03-05T00:00:01"),
        (BUSMASTER + "***ABSOLUTE MODE***\n00:10:01:0000 Rx 1 0x100 s 1 00\n", "2025-03-04T23:59:58"),
    ],
)
def test_the_date_in_a_header(tmp_path, text, date):
    (tmp_path / "log").write_text(text, encoding="utf-8")

    assert recorded(tmp_path / "log") == (date and datetime.fromisoformat(date))


def test_a_log_without_a_date_says_so(tmp_path):
    before = datetime.now(UTC).replace(microsecond=0)

    timing = Timing(INPUTS / "candump-delta-a.log", beside=tmp_path)

    assert timing["log"]["recorded"] is None
    assert before <= datetime.fromisoformat(timing["log"]["judged"]) <= datetime.now(UTC)
    assert "Recorded: this candump log does not tell when" in (timing.folder / "report.html").read_text()
