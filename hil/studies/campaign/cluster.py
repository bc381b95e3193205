"""Running cases on a dask.distributed cluster."""

import secrets
import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from importlib.util import find_spec
from itertools import chain, islice
from typing import Any

from dbc.errors import InputError
from hil.studies.campaign.case import Case, CaseResult, error_in
from hil.studies.campaign.inputs import code_digest
from hil.studies.campaign.interrupts import POLL_S, check_interrupt
from hil.studies.campaign.pool import Pool

_CONNECT_S = 10
_FIRST_WORKER_S = 60
_QUEUED = 1000  # cases at the scheduler at a time, each with its files
_AT_FIRST = 100  # since a case may take a while to prepare, and results should be saved meanwhile

_pools: dict[str, Pool] = {}  # on a worker: one for each campaign that it has served


class ConnectionLost(Exception):
    """To the scheduler, midway."""


def run_on_cluster(cases: Iterable[Case], address: str) -> Generator[CaseResult, None, None]:
    """Results as they come. Dask gives the cases of a worker that dies to the others."""
    waiting = iter(cases)
    if (first := next(waiting, None)) is None:
        return
    if not find_spec("distributed"):
        raise InputError("--scheduler needs dask.distributed: pip install '.[cluster]' in the clone")
    distributed: Any = __import__("distributed")
    try:
        distributed.comm.get_address_host_port(address)  # a client half made hangs at exit
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from error
    token, waiting = secrets.token_hex(8), chain([first], waiting)
    under_way: dict[Any, Case] = {}
    arrivals = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for case in islice(waiting, count):
            check_interrupt()
            future = client.submit(_run, case, token, code_digest(), key=f"hil-{token}-{case.number}")
            under_way[future] = case
            arrivals.add(future)

    with client:
        _wait_for_a_worker(client, address)
        try:
            submit(_AT_FIRST)
            while under_way:
                check_interrupt()
                if not arrivals.has_ready():
                    time.sleep(POLL_S)
                    continue
                future = next(arrivals)
                case = under_way.pop(future)
                try:
                    result = future.result()
                except Exception as error:  # such as a case that every worker died of
                    if client.status != "running" or future.cancelled():
                        raise ConnectionLost(f"--scheduler {address}: the connection was lost") from error
                    result = error_in(case, f"on the cluster: {type(error).__name__}: {error}")
                future.release()
                yield result
                submit(min(_QUEUED - len(under_way), 10))
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(under_way))
                    client.run(_close, token, on_error="ignore")


def _wait_for_a_worker(client: Any, address: str) -> None:
    give_up = time.monotonic() + _FIRST_WORKER_S
    while not client.nthreads():
        check_interrupt()
        if time.monotonic() > give_up:
            raise InputError(f"--scheduler {address}: no worker joined in {_FIRST_WORKER_S} s")
        time.sleep(POLL_S)


def _run(case: Case, token: str, code: str) -> CaseResult:
    if code != code_digest():
        return error_in(case, "the worker has another version of hil than the one that started the campaign")
    return _pools.setdefault(token, Pool(remote=True)).run(case)


def _close(token: str) -> None:
    _pools.setdefault(token, Pool(remote=True)).close()
