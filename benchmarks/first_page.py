"""The first page of the real app: after abandoned requests, and with bolts in a site's own earthquakes."""

import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from benchmarks.measure import best, scratch, show
from benchmarks.yard import FORM

SITE = {"magnitude": "6.67", "distance": "5.2 km", "vs30": "760 m/s"}
CABINET = FORM | SITE | {"half_height": "1.1"}
BOLTS = {"kind": "bolts", "bolts": "4 x M12, 8.8", "mass": "600 kg", "bolt_spacing_width": "50 cm"}
BOLTS |= {"stretch_length": "10 cm"}


def _measure(address: str) -> None:
    widths = iter(range(1000))

    def ask(form: dict[str, str], timeout: float = 600) -> None:
        """Each is of another size, so that none is found in the store."""
        form = form | {"half_width": str(0.3 + next(widths) / 1000)}
        assert (
            "html"
            in httpx.post(f"{address}/api/toppling", json=form, timeout=timeout, trust_env=False).json()
        )

    def abandon(_: int) -> None:
        with suppress(httpx.TimeoutException):
            ask(CABINET | BOLTS, 0.7)

    def median(form: dict[str, str], before=lambda: None) -> float:
        times = []
        for _ in range(5):
            before()
            times.append(best(lambda: ask(form), 1))
        return statistics.median(times)

    usual, free, bolted = median(FORM), median(CABINET), median(CABINET | BOLTS | {"rough": "yes"})
    full = median(CABINET | BOLTS)
    with ThreadPoolExecutor(10) as tabs:
        after = median(FORM, lambda: list(tabs.map(abandon, range(10))))
    show(
        "the default answer after ten abandoned slow ones",
        after / usual,
        most=2,
        note=f"{after:.2f} s against {usual:.2f} s",
    )
    show(
        "a bolted cabinet's first answer, over a free one's",
        bolted / free,
        most=5,
        note=f"{bolted:.2f} s against {free:.2f} s",
    )
    show("its full answer", full / free, most=10, note=f"{full:.1f} s")


def run() -> None:
    with scratch() as folder:
        command = [
            sys.executable,
            "-m",
            "quakeyard",
            "serve",
            "--port",
            "0",
            "--no-browser",
            "--data",
            folder,
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as app:
            try:
                _measure(app.stdout.readline().split()[-1].rstrip("/"))
            finally:
                app.terminate()
