"""The rounds of a watch."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quakeyard.files.errors import InputError, listing
from quakeyard.files.locks import locked
from quakeyard.watch.assessor import Assessor
from quakeyard.watch.delivery import Courier
from quakeyard.watch.fetching import Client
from quakeyard.watch.following import Feed
from quakeyard.watch.holdings import Holdings
from quakeyard.watch.inbox import Inbox, drill
from quakeyard.watch.journal import DRILLS, EVENTS, Journal
from quakeyard.watch.notices import moment
from quakeyard.watch.reports import Reports
from quakeyard.watch.settings import Settings

_LONG_GAP = 86400.0


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Stop only after what runs inside, so that an orderly restart repeats no notice."""
    asked: list[int] = []
    kinds = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {kind: signal.signal(kind, lambda number, _: asked.append(number)) for kind in kinds}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
        if asked:
            signal.raise_signal(asked[0])


class Watcher:
    def __init__(self, assessor: Assessor, sources: list[Feed | Inbox | Reports]) -> None:
        self._assessor, self._sources = assessor, sources

    def round(self) -> bool:
        """Look at everything once. False if something is left undone."""
        assessor = self._assessor
        state = self._assessor.journal.state
        now = time.time()
        assessor.problems.clear()
        if state.polled and now - state.polled > max(_LONG_GAP, 2 * assessor.settings.interval):
            assessor.tell_all(
                "trouble",
                "the watch was not running",
                f"Nothing was watched from {moment(state.polled)} to {moment(now)}.",
                "Earthquakes that have left the feed since then were not assessed.",
            )
        state.polled = now
        assessor.send()
        try:
            assessor.holdings.refresh()
            assessor.report("the list of sites", None)
        except InputError as error:
            assessor.report("the list of sites", str(error))
        try:
            for source in self._sources:
                source.poll()
            assessor.journal.save(state)
            assessor.report("the watch's own folder", None)
        except (InputError, OSError) as error:
            assessor.report("the watch's own folder", str(error))
        if state.outbox:
            assessor.courier.keep(state)
        assessor.send()
        return self._report_delivery()

    def _report_delivery(self) -> bool:
        assessor, state = self._assessor, self._assessor.journal.state
        failures = [
            f"A notice for {label} is not delivered yet: {text}"
            for label, text in assessor.courier.problems.items()
        ]
        before = repr(state.troubles)
        assessor.report("delivery", " ".join(failures) or None)
        if repr(state.troubles) != before:
            assessor.courier.keep(state)
            assessor.send()
        return not assessor.problems

    def drill(self, saved: Path) -> bool:
        drill(saved, self._assessor)
        for label, text in self._assessor.courier.problems.items():
            self._assessor.complain(f"The drill did not reach {label}: {text}")
        return not self._assessor.courier.problems

    def forever(self) -> None:
        import quakeyard.display.drawing  # noqa: F401  (now, and not when an earthquake is waiting)

        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        while True:
            start = time.monotonic()
            self.round()
            time.sleep(max(self._assessor.settings.interval - (time.monotonic() - start), 0))


@contextmanager
def watching(
    holdings: Holdings,
    settings: Settings,
    out: Path,
    places: tuple[str | None, Path | None],
    log: tuple[Callable[[dict[str, Any]], None], Callable[[str], None]],
    inspections: Path | None = None,
) -> Iterator[Watcher]:
    """`places` are a feed and a folder. With neither it is a drill, which can run beside the real watch."""
    (feed, folder), part = places, EVENTS if any(places) else DRILLS
    for group in settings.groups:
        if not group.covers(holdings.sites.latitude, holdings.sites.longitude).any():
            raise InputError(
                f'no site lies in the region of the group "{group.name}". '
                "Its corners are [latitude, longitude]."
            )
    (out / part).mkdir(parents=True, exist_ok=True)
    with locked(
        out / part / ".lock", f"another watch is using {out}. Stop it, or choose another folder with --out."
    ):
        journal = Journal(out, part)
        client = Client(feed, settings.hosts, settings.timeout)
        assessor = Assessor(
            holdings, settings, journal, Courier(journal, settings, client, _uninterrupted), *log, inspections
        )
        if journal.damaged:
            assessor.complain(
                f"These are damaged, so their notices may be repeated: {listing(journal.damaged)}."
            )
        yield Watcher(
            assessor,
            [
                *([Inbox(folder, assessor)] if folder else []),
                *([Feed(feed, client, assessor)] if feed else []),
                *([Reports(assessor)] if inspections else []),
            ],
        )
