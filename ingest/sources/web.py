"""One HTTP GET with a total time limit and a size limit, which stays on the configured host."""

import asyncio
import json
import logging
import ssl
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

from ingest.sources.errors import PermanentFailure, SourceError, TemporaryFailure

MEGABYTE = 1_000_000
MAX_REDIRECTS = 5
LONGEST_RETRY_AFTER_S = 6 * 3600.0
SLOW_DOWN_S = 60.0
"""The wait after a 429 that names none."""
LOOPBACK = ("127.0.0.1", "::1", "localhost")

# httpx logs each URL and httpcore each Location header, and a CESMD URL holds the user's e-mail address.
# Their lines are dropped for our requests only.
_requesting = ContextVar("requesting", default=False)
for _name in ("httpx", "httpcore.http11", "httpcore.http2", "httpcore.proxy"):
    logging.getLogger(_name).addFilter(lambda _record: not _requesting.get())


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes = field(repr=False)


@dataclass(frozen=True)
class Endpoint:
    """A configured service. No message from here quotes a URL or a reply, since either may hold a secret."""

    name: str
    url: str
    timeout_s: float
    max_bytes: int

    def check(self) -> None:
        try:
            url = httpx.URL(self.url)
        except httpx.InvalidURL:
            url = httpx.URL()
        plain = url.host and not (url.query or url.fragment or url.userinfo) and " " not in self.url
        if url.scheme not in ("http", "https") or not plain or not 0 < (url.port or 1) < 65536:
            raise PermanentFailure(
                f"{self.name}: the URL must look like https://host or https://host:port/path, "
                "with no password or query"
            )
        if not (self.timeout_s > 0 and self.max_bytes > 0):
            raise PermanentFailure(f"{self.name}: the time-out and the size limit must be above zero")

    def get(
        self, path: str, query: Mapping[str, str] | None = None, *, accept: tuple[int, ...] = ()
    ) -> Reply:
        """Ask for a path below the configured URL. Any status but 200 and those in `accept` is a failure."""
        return self.follow(str(httpx.URL(self.url.rstrip("/") + path, params=query)), accept=accept)

    def follow(self, url: str, *, accept: tuple[int, ...] = ()) -> Reply:
        """Ask for a whole URL, such as one taken from a reply."""
        token = _requesting.set(True)
        try:
            return asyncio.run(self._exchange(url, accept))
        except (TimeoutError, httpx.TimeoutException):
            cause = f"gave no whole reply within {self.timeout_s:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            cause = _describe(error)
        finally:
            _requesting.reset(token)
        # Raised out here so that the library's error, which holds the URL, is not chained to it.
        raise TemporaryFailure(f"{self.name} {cause}")

    def json(self, reply: Reply) -> dict[str, Any]:
        try:
            document = json.loads(reply.body)
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict):
            raise TemporaryFailure(f"{self.name} sent something other than the JSON asked for")
        return document

    async def _exchange(self, url: str, accept: tuple[int, ...]) -> Reply:
        # Socket time-outs start anew with every byte; only cancelling bounds a reply that trickles in.
        async with asyncio.timeout(self.timeout_s), self._client() as client:
            target = httpx.URL(self.url).join(url)
            for _ in range(MAX_REDIRECTS + 1):
                self._require_own_host(target)
                async with client.stream("GET", target) as response:
                    if response.next_request is not None:
                        target = response.next_request.url
                    elif response.status_code == 200:
                        return Reply(200, await self._body(response))
                    elif response.status_code in accept:
                        return Reply(response.status_code, b"")
                    else:
                        raise self._failure(response)
        raise TemporaryFailure(f"{self.name} redirected more than {MAX_REDIRECTS} times")

    def _client(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(
            headers={"User-Agent": "quaketag", "Accept-Encoding": "gzip"},
            timeout=None,
            verify=_certificates(),
            trust_env=httpx.URL(self.url).host not in LOOPBACK,
        )

    def _require_own_host(self, target: httpx.URL) -> None:
        own = httpx.URL(self.url)
        same = (target.scheme, target.port) == (own.scheme, own.port)
        upgraded = target.scheme == "https" and target.port is None and own.port is None
        if target.host != own.host or not (same or upgraded):
            raise PermanentFailure(
                f"{self.name} pointed away from the configured host {own.netloc.decode()}, and was not "
                "followed. If the service has moved, configure its new URL"
            )

    async def _body(self, response: httpx.Response) -> bytes:
        body = bytearray()
        async for chunk in response.aiter_bytes():
            body += chunk
            if len(body) > self.max_bytes:
                raise PermanentFailure(
                    f"{self.name} sent more than the limit of {self.max_bytes / MEGABYTE:g} MB"
                )
        return bytes(body)

    def _failure(self, response: httpx.Response) -> SourceError:
        status = response.status_code
        message = f"{self.name} answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if 400 <= status < 500 and status not in (408, 425, 429):
            return PermanentFailure(message)
        asked_s = retry_after_s(response.headers)
        return TemporaryFailure(message, SLOW_DOWN_S if status == 429 and asked_s is None else asked_s)


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _describe(error: Exception) -> str:
    if isinstance(error, httpx.ConnectError):
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return "has a certificate that is not trusted" if untrusted else "cannot be reached"
    return f"broke off or garbled its reply ({type(error).__name__})"


def retry_after_s(headers: httpx.Headers) -> float | None:
    """Retry-After is seconds or a date. A date counts from the server's own clock, where it gives one."""
    text = headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            seconds = float(text)
        else:
            now = parsedate_to_datetime(headers["Date"]) if "Date" in headers else datetime.now(UTC)
            seconds = (parsedate_to_datetime(text) - now).total_seconds()
    except (ValueError, TypeError):
        return None
    return min(max(seconds, 0.0), LONGEST_RETRY_AFTER_S)
