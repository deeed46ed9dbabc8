"""HTTP with a deadline, a limit on size, and no way to be led to another host."""

import http.client
import ipaddress
import re
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin, urlsplit

from quakeyard.files.errors import InputError
from quakeyard.version import VERSION

_REDIRECTS = (301, 302, 303, 307, 308)
_SLOWEST = 100_000  # bytes a second. A download has this long, beyond the timeout.


class FetchError(InputError):
    def __init__(self, message: str, status: int = 0, wait: float = 0.0) -> None:
        super().__init__(message)
        self.status, self.wait = status, wait


@dataclass(frozen=True)
class Fetched:
    """`content` is None if nothing has changed. `conditions` are the headers that ask so next time."""

    content: bytes | None
    conditions: dict[str, str]


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _place(address: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(address)
        if (
            parts.scheme in ("http", "https")
            and parts.hostname
            and re.fullmatch(r"[!-~]+", address)
            and "@" not in parts.netloc
            and "\\" not in parts.netloc
        ):
            return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        pass
    raise FetchError("an address must begin with http:// or https://, and hold no space and no password.")


def web_address(address: str) -> str:
    _place(address)
    return address


def host_of(address: str) -> str:
    """What messages call an address, as its path may be a secret."""
    return urlsplit(address).netloc


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Client:
    """Reads from the host of `home`, and from `hosts`, each a name or a name:port."""

    def __init__(self, home: str | None, hosts: Sequence[str], timeout: float) -> None:
        self._home, self._timeout = home and _place(home), timeout
        self._hosts = {(host_of(host) if "://" in host else host).lower() for host in hosts}
        self._through_proxy = urllib.request.build_opener(_NoRedirects)
        self._direct = urllib.request.build_opener(_NoRedirects, urllib.request.ProxyHandler({}))

    def _require_allowed(self, address: str) -> None:
        scheme, host, port = place = _place(address)
        upgraded = self._home == ("http", host, 80) and (scheme, port) == ("https", 443)
        if place != self._home and not upgraded and not {host, f"{host}:{port}"} & self._hosts:
            raise FetchError(
                f"a link to {scheme}://{host_of(address)} is not followed, as that is not the feed's host. "
                "If you trust it, name it with --allow-host."
            )

    @contextmanager
    def _open(self, address: str, headers: Mapping[str, str], body: bytes | None = None) -> Iterator[Any]:
        request = urllib.request.Request(address, body, {"User-Agent": f"Quakeyard/{VERSION}", **headers})
        opener = self._direct if is_loopback(_place(address)[1]) else self._through_proxy
        try:
            try:
                response = opener.open(request, timeout=self._timeout)
            except urllib.error.HTTPError as refusal:
                response = refusal
            with response:
                yield response
        except InputError:
            raise
        except (OSError, http.client.HTTPException, zlib.error, ValueError) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                raise FetchError(f"{host_of(address)} did not answer in time.") from error
            if isinstance(cause, http.client.IncompleteRead):
                raise FetchError(f"the download from {host_of(address)} was cut short.") from error
            raise FetchError(f"the connection to {host_of(address)} failed ({cause}).") from error

    def get(self, address: str, limit: int, conditions: Mapping[str, str] | None = None) -> Fetched:
        for _ in range(6):
            self._require_allowed(address)
            with self._open(address, {"Accept-Encoding": "gzip", **(conditions or {})}) as response:
                if response.status in _REDIRECTS and "Location" in response.headers:
                    address = urljoin(address, response.headers["Location"])
                    continue
                if response.status == 304 and conditions:
                    return Fetched(None, dict(conditions))
                if response.status != 200:
                    raise _refusal(address, response)
                # A date is good to a second only, so it is used only where there is no tag.
                tag, date = response.headers["ETag"], response.headers["Last-Modified"]
                next_time = {"If-None-Match": tag} if tag else {"If-Modified-Since": date} if date else {}
                return Fetched(self._read(response, limit, host_of(address)), next_time)
        raise FetchError(f"{host_of(address)} redirects without end.")

    def _read(self, response: Any, limit: int, host: str) -> bytes:
        content = bytearray()
        received = 0
        start = time.monotonic()
        packed = zlib.decompressobj(31) if response.headers["Content-Encoding"] == "gzip" else None
        declared = response.length or 0
        while declared <= limit and (chunk := response.read1(1 << 16)):
            received += len(chunk)
            content += packed.decompress(chunk, limit + 1 - len(content)) if packed else chunk
            if max(len(content), received) > limit:
                break
            if time.monotonic() - start > self._timeout + received / _SLOWEST:
                raise TimeoutError
        if max(len(content), received, declared) > limit:
            raise FetchError(f"a download from {host} is larger than the limit of {limit / 1e6:g} MB.")
        if received < declared or (packed and not packed.eof):
            raise http.client.IncompleteRead(b"")
        return bytes(content)

    def post(self, address: str, body: bytes, headers: Mapping[str, str]) -> None:
        """To an address that the user gave. A redirect is a failure, as it would drop the body."""
        with self._open(address, headers, body) as response:
            if not 200 <= response.status < 300:
                raise _refusal(address, response)


def _refusal(address: str, response: Any) -> FetchError:
    wait = response.headers.get("Retry-After", "")
    return FetchError(
        f"{host_of(address)} answered with the status {response.status}.",
        response.status,
        float(wait) if wait.isdecimal() else 0,
    )
