"""The live view's server, and what it cannot do to a drive."""

import json
import signal
import socket
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from hil.live.view import LiveView
from hil.run.drive import Drive, drive
from tests.drives import events, eventually, short_drive
from tests.hil.in_process import refusal


@pytest.fixture
def view():
    with LiveView(0) as view:
        yield view
        view.server.kill()


def ask(view, path="/state", method="GET", **headers):
    with closing(HTTPConnection(urlsplit(view.url).netloc, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_it_answers_only_a_get_of_its_own_files_under_its_own_name(view):
    assert [ask(view, path)[0] for path in ("/", "/live.js", "/state?now")] == [200] * 3
    assert [ask(view, path)[0] for path in ("/../server.py", "/page/index.html")] == [404] * 2
    assert [ask(view, method=method)[0] for method in ("POST", "PUT", "DELETE", "HEAD")] == [405] * 4
    assert [ask(view, Host=name)[0] for name in ("example.org", "localhost.example.org", "")] == [403] * 3
    assert ask(view, Host="localhost:9000")[0] == 200
    listening = [each for each in psutil.Process(view.server.pid).net_connections() if not each.raddr]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


def test_a_port_that_is_taken_gives_way_and_the_server_ends_with_the_view(view):
    with LiveView(urlsplit(view.url).port) as second:
        assert second.url != view.url
        assert ask(second, "/")[0] == 200

    assert second.server.returncode is not None


def test_a_port_needs_a_view():
    assert "--live-port goes with --live" in refusal("run", "static-pair", "--live-port", 1)


@pytest.fixture(scope="module")
def unwatched(crew):
    return drive(short_drive(), crew)


def watched(view, crew):
    with Drive(short_drive(), crew) as running:
        view.follow(running)
        while running.running:
            running.advance()
    view.finish(running.result.summary)
    return running.result


def test_clients_that_never_read_hold_up_neither_the_drive_nor_another_page(view, crew, unwatched):
    with ExitStack() as stack:
        for _ in range(3):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(view.url).port)))
            client.setblocking(False)
            with suppress(BlockingIOError):
                client.sendall(b"GET /live.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 2000)

        result = watched(view, crew)

        over = eventually(lambda: (json.loads(ask(view)[1])["run"] or {}).get("over"))
    assert (over["verdict"], over["outcome"]) == ("pass", "finished")
    assert result.recording.frames == unwatched.recording.frames


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_nor_does_a_server_that_is_frozen_or_dead(view, crew, unwatched, number):
    view.server.send_signal(number)
    for _ in range(2000):  # more than its socket holds
        view.finish(unwatched.summary)

    result = watched(view, crew)

    assert result.recording.frames == unwatched.recording.frames
    assert (result.summary.verdict, events(result, "warning")) == ("pass", events(unwatched, "warning"))


def test_an_onlooker_that_fails_costs_only_a_warning(crew):
    with Drive(short_drive(), crew) as running:
        running.recorder.onlooker = lambda entries: 1 / 0
        while running.running:
            running.advance()

    assert running.result.summary.verdict == "pass"
    assert [event.name for event in events(running.result, "warning")] == ["live_view"]
