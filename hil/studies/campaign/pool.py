"""Running cases on this machine's cores."""

import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice

from hil.studies.campaign.case import Case, CaseResult, error_in
from hil.studies.campaign.interrupts import POLL_S, check_interrupt
from hil.studies.campaign.runner import Runner


class Pool:
    """A warm runner for each thread that brings cases."""

    def __init__(self, *, remote: bool) -> None:
        self._remote = remote
        self._runners: dict[int, Runner] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, case: Case) -> CaseResult:
        with self._lock:
            if self._closed:
                return error_in(case, "the campaign has ended")
            runner = self._runners.setdefault(threading.get_ident(), Runner(remote=self._remote))
        return runner.run(case)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            runners, self._runners = list(self._runners.values()), {}
        with ThreadPoolExecutor(len(runners) + 1) as threads:
            list(threads.map(Runner.dismiss, runners))


def run_locally(cases: Iterable[Case], jobs: int) -> Generator[CaseResult, None, None]:
    """Results as they come. Closing the generator ends every process."""
    pool, threads, waiting = Pool(remote=False), ThreadPoolExecutor(jobs), iter(cases)
    try:
        under_way = {threads.submit(pool.run, case) for case in islice(waiting, 2 * jobs)}
        while under_way:
            check_interrupt()
            done, under_way = wait(under_way, POLL_S, FIRST_COMPLETED)
            for future in done:
                yield future.result()
                under_way.update(threads.submit(pool.run, case) for case in islice(waiting, 1))
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
