"""Ctrl-C during compiled code reaches the caller as itself."""

import signal

import numpy as np
import pytest

import quakeyard as q

LEVELS = np.arange(1, 300) / 200


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no interval timer")
@pytest.mark.parametrize("workers", [1, 2])
def test_interrupted_analysis_raises_keyboard_interrupt_and_can_run_again(workers):
    def analyse():
        return q.toppling_ida(q.Block(0.5, 1.5), suite, LEVELS, workers=workers).toppled

    suite = q.load_suite("p695-far-field")
    undisturbed = analyse()
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            for _ in range(100):
                analyse()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert np.array_equal(analyse(), undisturbed)
