import signal

import pytest

from hil.run.signals import signals_deferred, termination_as_interrupt


@pytest.fixture(autouse=True)
def _default_handlers():
    before = {number: signal.signal(number, signal.SIG_DFL) for number in (signal.SIGHUP, signal.SIGTERM)}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def test_only_the_first_signal_interrupts_and_not_before_a_deferring_block_has_ended():
    steps = []

    def wind_down():
        with signals_deferred():
            signal.raise_signal(signal.SIGHUP)
            steps.append("at rest")

    with termination_as_interrupt():
        with pytest.raises(KeyboardInterrupt, match="SIGHUP"):
            wind_down()
        signal.raise_signal(signal.SIGTERM)

    assert steps == ["at rest"]
    assert signal.getsignal(signal.SIGHUP) == signal.SIG_DFL


def test_nohup_is_respected():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with termination_as_interrupt(), signals_deferred():
        assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN

    assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
