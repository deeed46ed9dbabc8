"""Following a feed: which events matter, which are one and the same, and what is new about each."""

import time
from dataclasses import replace

from quakeyard.files import limits
from quakeyard.files.archives import is_zip
from quakeyard.files.errors import InputError
from quakeyard.watch.assessor import Assessor, Source
from quakeyard.watch.feed import FEED_BYTES, MapLinks, Quake, read_detail, read_summary
from quakeyard.watch.fetching import Client, FetchError
from quakeyard.watch.holdings import estimate_of, is_worth_telling, why_no_estimate
from quakeyard.watch.inbox import head_of, is_local, is_test_map
from quakeyard.watch.journal import ESTIMATE, SHAKEMAP, Event, digest
from quakeyard.watch.notices import moment

FOLLOWED_FOR = 30 * 86400.0
_DELETED = (409, 410)  # the USGS answers 409 for an event that it has deleted


class Feed:
    def __init__(self, address: str, client: Client, assessor: Assessor) -> None:
        self._address, self._client, self._assessor = address, client, assessor

    def _events(self) -> list[Event]:
        return [event for event in self._assessor.journal.live() if not is_local(event)]

    def poll(self) -> None:
        assessor, now = self._assessor, time.time()
        if assessor.backoff.is_ready(self._address):
            self._read_summary()
        # The feed's `updated` does not move with every product, so events are looked at ever less often.
        wanted = [
            event
            for event in self._events()
            if (now - event.seen < FOLLOWED_FOR or not event.checked or (not event.trouble and event.due))
            and (event.due or (not event.withdrawn and now - event.checked > (now - event.seen) / 20))
        ]
        for event in sorted(wanted, key=lambda event: (not event.due, -(event.quake.magnitude or 0))):
            if assessor.backoff.is_ready(event.key):
                with assessor.attending(event):
                    self._follow(event)

    def _read_summary(self) -> None:
        assessor, state = self._assessor, self._assessor.journal.state
        asked_for = digest(self._address, assessor.holdings.mark, assessor.settings.min_magnitude)
        try:
            fetched = self._client.get(
                self._address, FEED_BYTES, state.conditions if state.asked_for == asked_for else None
            )
            summary = None if fetched.content is None else read_summary(fetched.content, self._address)
        except InputError as error:
            assessor.backoff.failed(self._address, error)
            return assessor.report("the feed", f"The feed cannot be read: {error}")
        assessor.backoff.passed(self._address)
        if summary is not None:
            self._take_in(summary.quakes)  # before the tag is kept, so that a kill loses nothing
            state.asked_for, state.generated = asked_for, summary.generated
            state.conditions = {} if summary.problems else fetched.conditions
            if summary.problems:
                return assessor.report(
                    "the feed", f"A part of the feed cannot be read: {summary.problems[0]}"
                )
        if state.generated is not None and time.time() - state.generated > assessor.settings.stale_after:
            return assessor.report(
                "the feed",
                f"The feed is stale: it was made at {moment(state.generated)}.",
                state.generated,
                undone=False,
            )
        return assessor.report("the feed", None)

    def _take_in(self, quakes: list[Quake]) -> None:
        journal, claimed = self._assessor.journal, dict[str, Quake]()
        known = {name: event for event in self._events() for name in event.quake.ids}
        preferred = {event.quake.ids[0] for event in known.values()}
        for quake in sorted(
            quakes, key=lambda quake: (quake.deleted, quake.ids[0] not in preferred, -len(quake.ids))
        ):
            same = list({known[name].key: known[name] for name in quake.ids if name in known}.values())
            if any(set(quake.ids) & set(claimed[event.key].ids) for event in same if event.key in claimed):
                continue  # the feed lists one event twice
            for event in [event for event in same if event.key in claimed]:  # two after all
                event.quake = replace(
                    event.quake, ids=[each for each in event.quake.ids if each not in quake.ids]
                )
                journal.save(event)
                same.remove(event)
            if not same and not self._could_matter(quake):
                continue
            event = self._merged(same) if same else journal.add(quake, time.time())
            quake_now = replace(quake, ids=list(dict.fromkeys(quake.ids + event.quake.ids)))
            if quake.deleted:
                quake_now = replace(event.quake, deleted=True)
            if quake_now != event.quake or not event.listed or not same:
                event.quake, event.listed, event.due = quake_now, True, True
                self._assessor.backoff.passed(event.key)
                journal.save(event)
            claimed[event.key] = quake
            known |= dict.fromkeys(event.quake.ids, event)
        for event in self._events():
            if event.listed and event.key not in claimed:
                event.listed, event.due = False, True
                journal.save(event)

    def _could_matter(self, quake: Quake) -> bool:
        is_small = quake.magnitude is not None and quake.magnitude < self._assessor.settings.min_magnitude
        return not quake.deleted and not is_small and self._assessor.holdings.is_near(quake)

    def _merged(self, events: list[Event]) -> Event:
        """The oldest goes on for all, and each group is taken to know what it heard last."""
        kept, *others = sorted(events, key=lambda event: (event.withdrawn, event.seen))
        for other in others:
            heard = sorted([*kept.told.items(), *other.told.items()], key=lambda item: item[1].at)
            kept.told = dict(heard)
            kept.due = True
            kept.mark = ""
            kept.quake = replace(kept.quake, ids=list(dict.fromkeys(kept.quake.ids + other.quake.ids)))
            self._assessor.journal.save(kept)
            other.merged_into = kept.key
            self._assessor.journal.save(other)
        return kept

    def _follow(self, event: Event) -> None:
        try:
            deleted, links = self._detail(event)
            if deleted:
                return self._assessor.withdraw(event)
            event.withdrawn = False
            if links is not None:
                return self._assess_map(event, links) if links.mark != event.mark else None
        except InputError as error:
            if not event.withdrawn and all(version.basis == ESTIMATE for version in event.versions):
                self._estimate(event, f"Its map could not be used, and is tried again: {error}")
            raise
        return self._estimate(event)

    def _detail(self, event: Event) -> tuple[bool, MapLinks | None]:
        address = event.quake.detail
        if event.quake.deleted or not address:
            return event.quake.deleted, None
        try:
            return read_detail(self._client.get(address, FEED_BYTES).content or b"", address)
        except FetchError as error:
            if error.status in _DELETED or (error.status == 404 and not event.listed):
                return True, None
            raise

    def _estimate(self, event: Event, *cautions: str) -> None:
        if cause := why_no_estimate(event.quake):
            if any(version.basis != ESTIMATE for version in event.versions):
                cause += ", and its map was withdrawn"
            self._assessor.lacks_estimate(event, cause, is_worth_telling(event.quake))
        elif digest(keys := estimate_of(event.quake)) != event.mark:
            self._assessor.assess(event, Source(ESTIMATE, digest(keys), keys, cautions=cautions))

    def _assess_map(self, event: Event, links: MapLinks) -> None:
        """A map is not held back for its uncertainty. It is assessed again when that comes."""
        files = {"shakemap": self._download(links.grid, "grid")}
        is_test = links.is_test or is_test_map(head_of(files["shakemap"][1], "the map"))
        if is_test and event.versions and not event.drill:
            self._assessor.complain(
                f"{event.quake.title}: its newest map is marked as a test, and is passed over."
            )
            event.mark = links.mark
            return None
        if event.drill and not is_test:  # nobody has yet been told that it is real
            event.told, event.mark = {}, ""
        event.drill = is_test
        if links.uncertainty is None:
            return self._assessor.assess(event, Source(SHAKEMAP, links.mark, files=files))
        try:
            whole = files | {"uncertainty": self._download(links.uncertainty, "uncertainty")}
            return self._assessor.assess(event, Source(SHAKEMAP, links.mark, files=whole))
        except InputError as error:
            caution = f"The map's uncertainty could not be used, and is tried again: {error}"
            self._assessor.assess(
                event, Source(SHAKEMAP, "without its uncertainty", files=files, cautions=(caution,))
            )
            raise

    def _download(self, address: str, stem: str) -> tuple[str, bytes]:
        content = self._client.get(address, limits.FILE_BYTES).content
        if not content:
            raise FetchError(f"the map's {stem} file is empty.")
        return stem + (".zip" if is_zip(content) else ".xml"), content
