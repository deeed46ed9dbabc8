"""Getting notices to their groups, each at least once and in order."""

import json
import os
import smtplib
import ssl
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path
from typing import Any

from quakeyard.files.errors import InputError
from quakeyard.report.document import REPORT_FILE
from quakeyard.watch.fetching import Client, FetchError
from quakeyard.watch.forms import abridged, form_for, payload
from quakeyard.watch.journal import Event, Journal, Letter, State, digest
from quakeyard.watch.settings import PASSWORD, Group, Settings, Smtp

_ATTACHED = {REPORT_FILE: "html", "sites.csv": "csv"}
_LARGEST_ATTACHMENT = 3_000_000
_ABOUT_THE_TARGET = (401, 403, 404, 405, 407, 408, 410, 423, 425, 429)  # and not about the one notice
_TRIED_FOR = 86400.0  # s, where a notice is refused for good and none takes its place


class RefusedError(FetchError):
    """The target works, and will not take this notice."""


class Backoff:
    """After each failure in a row, a thing waits twice as long for its next try, up to `longest`."""

    def __init__(self, first: float, longest: float) -> None:
        self._first, self._longest = first, max(first, longest)
        self._waits: dict[object, tuple[float, float]] = {}

    def is_ready(self, key: object) -> bool:
        return key not in self._waits or time.monotonic() >= self._waits[key][1]

    def failed(self, key: object, error: Exception) -> None:
        wait = 2 * self._waits[key][0] if key in self._waits else self._first / 2
        wait = min(max(wait, getattr(error, "wait", 0.0)), self._longest)
        self._waits[key] = wait, time.monotonic() + wait

    def passed(self, key: object) -> None:
        self._waits.pop(key, None)


def email_of(notice: dict[str, Any], sender: str, recipient: str, folder: Path | None) -> EmailMessage:
    message = EmailMessage()
    message["Subject"] = notice["subject"].replace("=?", "= ?")  # or it would be decoded, line breaks and all
    message["From"] = sender
    message["To"] = recipient
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = f"<{notice['id']}.{digest(recipient)[:8]}@{sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(notice["body"], cte="quoted-printable")
    for name, kind in _ATTACHED.items():
        with suppress(OSError):
            if folder and (folder / name).stat().st_size <= _LARGEST_ATTACHMENT:
                message.add_attachment(
                    (folder / name).read_bytes(), "text", kind, filename=name, params={"charset": "utf-8"}
                )
    return message


def _mail(server: Smtp, message: EmailMessage, timeout: float) -> None:
    context = ssl.create_default_context()
    port = server.port or {"starttls": 587, "tls": 465, "none": 25}[server.security]
    try:
        link = (
            smtplib.SMTP_SSL(server.host, port, timeout=timeout, context=context)
            if server.security == "tls"
            else smtplib.SMTP(server.host, port, timeout=timeout)
        )
        try:
            if server.security == "starttls":
                link.starttls(context=context)
            if server.user:
                link.login(server.user, os.environ[PASSWORD])
            link.send_message(message)
            with suppress(OSError):  # it is sent, whatever becomes of the farewell
                link.quit()
        finally:
            link.close()
    except smtplib.SMTPRecipientsRefused as error:
        raise FetchError(f"{server.host} refuses that address.", 550) from error
    except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
        is_about_it = error.smtp_code == 552 or (
            isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
        )
        kind = RefusedError if is_about_it else FetchError
        raise kind(f"the mail server {server.host} answered {error.smtp_code}.", error.smtp_code) from error
    except OSError as error:
        raise FetchError(f"the mail server {server.host} failed ({error}).") from error


class Courier:
    """`uninterrupted` holds off a request to stop, between sending and noting it."""

    def __init__(
        self,
        journal: Journal,
        settings: Settings,
        client: Client,
        uninterrupted: Callable[[], AbstractContextManager[Any]],
    ) -> None:
        self._journal = journal
        self._settings = settings
        self._client = client
        self._uninterrupted = uninterrupted
        self._groups = {group.name: group for group in settings.groups}
        self._backoff = Backoff(settings.interval, 300)
        self.problems: dict[str, str] = {}
        self.remarks: list[str] = []  # for the log

    def queue(self, holder: Event | State, notice: dict[str, Any], attach: str = "") -> None:
        if notice["group"] in self._groups:
            holder.outbox.append(Letter(notice["group"], notice, attach))

    def keep(self, holder: Event | State) -> None:
        """A full disk must not stop notices, least of all the one that tells of it."""
        with suppress(InputError):
            self._journal.save(holder)

    def deliver(self, holders: list[Event | State]) -> None:
        """A target that fails is passed over until its next try, so that it holds up no other.

        A notice that it refuses for good holds up no later one.
        """
        waiting: set[str] = set()
        refusing: set[str] = set()
        for holder, letter in [(each, letter) for each in holders for letter in each.outbox]:
            group = self._groups.get(letter.group)
            if group is None:  # it is kept, in case the group comes back
                continue
            for target in [each for each in group.targets if each not in letter.delivered]:
                label = f"the webhook of {group.name}" if target == "webhook" else target
                if label in waiting or not self._backoff.is_ready(label):
                    waiting.add(label)
                    continue
                try:
                    with self._uninterrupted():
                        self._attempt(holder, letter, group, target, label)
                        letter.delivered.append(target)
                        self._clear(holder, letter, group)
                        self.keep(holder)
                except RefusedError as error:
                    self.problems[label] = str(error)
                    refusing.add(label)
                except InputError as error:
                    self.problems[label] = str(error)
                    self._backoff.failed(label, error)
                    waiting.add(label)
            if self._clear(holder, letter, group):  # the one who lacked it has left the group
                self.keep(holder)
        self.problems = {label: text for label, text in self.problems.items() if label in waiting | refusing}

    @staticmethod
    def _clear(holder: Event | State, letter: Letter, group: Group) -> bool:
        is_done = letter in holder.outbox and set(group.targets) <= set(letter.delivered)
        if is_done:
            holder.outbox.remove(letter)
        return is_done

    def _attempt(self, holder: Event | State, letter: Letter, group: Group, target: str, label: str) -> None:
        """Send it whole, or else bare. If both are refused, set it aside once a later one can speak for
        it.
        """
        subject, key = letter.notice["subject"], (label, letter.notice["id"])
        if target not in letter.refused or self._backoff.is_ready(key):
            try:
                self._send_whole_or_bare(holder, letter, group, target, label)
            except RefusedError as error:
                if target not in letter.refused:
                    self.remarks.append(
                        f'"{subject}" was refused by {label}, even bare: {error} Later notices go on.'
                    )
                letter.refused.setdefault(target, time.time())
                self._backoff.failed(key, error)
                self.keep(holder)
            else:
                self._backoff.passed(label)
                self._backoff.passed(key)
                return
        later = holder.outbox[holder.outbox.index(letter) + 1 :]
        if (
            not any(each.group == letter.group for each in later)
            and time.time() < letter.refused[target] + _TRIED_FOR
        ):
            raise RefusedError(f'it refuses "{subject}".')
        self._backoff.passed(key)
        self.remarks.append(f'"{subject}" is set aside, and will not reach {label}.')

    def _send_whole_or_bare(
        self, holder: Event | State, letter: Letter, group: Group, target: str, label: str
    ) -> None:
        is_attached = letter.attach and isinstance(holder, Event)
        folder = self._journal.folder_of(holder) / letter.attach if is_attached else None  # type: ignore[arg-type]
        try:
            self._send(letter.notice, group, target, folder)
        except RefusedError as error:
            self._send(abridged(letter.notice), group, target, None)
            self.remarks.append(
                f'"{letter.notice["subject"]}" went to {label} without its lists and files: {error}'
            )

    def _send(self, notice: dict[str, Any], group: Group, target: str, folder: Path | None) -> None:
        if target == "webhook" and group.webhook:
            headers = {"Content-Type": "application/json", "Idempotency-Key": notice["id"]}
            body = payload(notice, group.webhook_form or form_for(group.webhook))
            try:
                self._client.post(group.webhook, json.dumps(body).encode(), headers)
            except FetchError as error:
                if 400 <= error.status < 500 and error.status not in _ABOUT_THE_TARGET:
                    raise RefusedError(str(error), error.status) from error
                raise
        elif server := self._settings.smtp:
            _mail(server, email_of(notice, server.sender, target, folder), self._settings.timeout)
