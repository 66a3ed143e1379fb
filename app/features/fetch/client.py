"""Every request that roofplan makes: named, cached, and retried a few times at most.

OSMnx's and pvlib's own downloaders are not used. OSMnx's retries for ever, replaces the process's
name look-up and may ask a public resolver; pvlib's can neither name its caller nor wait.
"""

import json
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from time import sleep
from typing import Any, TypeVar
from urllib.parse import urlencode

from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.features.fetch.cache import Cache
from roofplan.formats.findings import Findings, counted
from roofplan.settings.fetch_settings import FetchSettings

Parsed = TypeVar("Parsed")

# Overpass answers 429 and 504 when it is busy, PVGIS 429 and 529, and a gateway 502 and 503.
_BUSY = (429, 502, 503, 504, 529)
# How Nominatim and Overpass turn away a caller that they do not trust.
_BLOCKED = (403, 406)
_LONGEST_ASKED_WAIT_S = 600
_CONNECT_S = 15
# Overpass may queue a request for 15 s before its time starts.
_QUEUE_S = 20
# A download may take this many time-outs in all, however steadily it trickles.
_MOST_TIMEOUTS = 5
_MAX_BYTES = 150_000_000


@dataclass(frozen=True)
class Service:
    name: str
    setting: str
    """The key of its address in ``[fetch]``."""
    method: str = "GET"
    pause_s: float = 0.0
    """Waited before each request, which keeps even a loop of runs under the service's rate."""


class BadReplyError(Exception):
    """A reply that is not what its service documents. The text is the cause and the fix."""


class RefusedError(InputError):
    """A service understood the request, and gave ``reason`` for not answering it."""

    reason = ""


@dataclass(frozen=True)
class _Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes


class Client:
    """``tell`` is given a line of progress."""

    def __init__(
        self, settings: FetchSettings, findings: Findings, tell: Callable[[str], None]
    ) -> None:
        self.settings, self._findings, self._tell = settings, findings, tell
        self._requests, self._cache = require("requests", "fetch"), Cache(settings)

    def ask(
        self, service: Service, path: str, query: dict[str, Any], parse: Callable[[bytes], Parsed]
    ) -> Parsed:
        """``parse`` raises ``BadReplyError``, so that only a whole reply is ever cached."""
        base = getattr(self.settings, service.setting).rstrip("/").removesuffix(f"/{path}")
        url = f"{base}/{path}"
        request = f"{url}?{urlencode(query)}"
        if (kept := self._cache.get(request)) is not None:
            with suppress(BadReplyError):
                parsed = parse(kept)
                self._tell(f"Using {service.name}'s reply from the cache")
                return parsed
        self._tell(f"Asking {service.name}")
        where = f"{service.name} (fetch.{service.setting} = {base})"
        try:
            reply = self._when_free(service, url, query)
            _check_status(reply, where)
            parsed = parse(reply.body)
        except BadReplyError as error:
            raise InputError(f"{where} {error}") from None
        self._keep(request, reply.body)
        return parsed

    def _keep(self, request: str, body: bytes) -> None:
        try:
            self._cache.put(request, body)
        except OSError as error:
            text = f"replies cannot be kept in {self._cache.folder} ({error.strerror})"
            self._findings.add("fetch", "warning", f"{text}. Set fetch.cache_dir")

    def _when_free(self, service: Service, url: str, query: dict[str, Any]) -> _Reply:
        for retry in range(self.settings.retries + 1):
            sleep(service.pause_s)
            reply = self._send(service.method, url, query)
            if reply.status not in _BUSY:
                return reply
            asked_s = _retry_after_s(reply.headers.get("Retry-After", ""))
            if asked_s > _LONGEST_ASKED_WAIT_S:
                raise BadReplyError(
                    f"is busy (HTTP {reply.status}), and asks for a pause of "
                    f"{asked_s / 60:,.0f} minutes. Try again then, or name another server."
                )
            if retry < self.settings.retries:
                wait_s = max(asked_s, self.settings.retry_wait_s * 2**retry)
                self._tell(f"{service.name} is busy (HTTP {reply.status}): waiting {wait_s:.0f} s")
                sleep(wait_s)
        raise BadReplyError(
            f"is busy or down (HTTP {reply.status}, after {counted(retry + 1, 'attempt')}). Try "
            "again later, or name another server."
        )

    def _send(self, method: str, url: str, query: dict[str, Any]) -> _Reply:
        errors, wait_s = self._requests.exceptions, self.settings.timeout_s + _QUEUE_S
        contact = f"; {self.settings.contact}" if self.settings.contact else ""
        agent = f"roofplan/{version('roofplan')} (rooftop PV planner{contact})"
        try:
            response = self._requests.request(
                method,
                url,
                **{"params" if method == "GET" else "data": query},
                headers={"User-Agent": agent},
                timeout=(_CONNECT_S, wait_s),
                allow_redirects=False,  # only the addresses in the settings are contacted
                stream=True,
            )
        except errors.ReadTimeout:
            raise BadReplyError(
                f"gave no answer in {wait_s} s. Try again later, or raise fetch.timeout_s."
            ) from None
        except (errors.RequestException, ValueError) as error:
            raise BadReplyError(
                f"cannot be reached ({_first_cause(error)}). Check the address and your "
                "connection, or try again later."
            ) from None
        with response:
            try:
                body = _body(response, _MOST_TIMEOUTS * wait_s)
            except errors.RequestException:
                raise cut_off() from None
        return _Reply(response.status_code, response.headers, body)


def cut_off() -> BadReplyError:
    return BadReplyError(
        "sent a reply that is cut off, or is not in its documented form. Try again, or check the "
        "address."
    )


def one_line(text: str) -> str:
    """A server's words, fit to print: without markup or control characters."""
    plain = re.sub(r"<[^<>]*>|[\x00-\x1f\x7f-\x9f]", " ", text[:20_000])
    return " ".join(plain.encode(errors="replace").decode().split())[:200].rstrip(".")


def _body(response: Any, most_s: float) -> bytes:
    body, deadline = bytearray(), time.monotonic() + most_s
    for chunk in response.iter_content(16_384):
        body += chunk
        if len(body) > _MAX_BYTES:
            raise BadReplyError(f"sent over {_MAX_BYTES / 1e6:.0f} MB. Ask for a smaller area.")
        if time.monotonic() > deadline:
            raise BadReplyError(
                f"was still sending after {most_s:.0f} s. Raise fetch.timeout_s, or ask for less."
            )
    return bytes(body)


def _check_status(reply: _Reply, where: str) -> None:
    if reply.status == 200:
        return
    if 300 <= reply.status < 400:
        target = one_line(reply.headers.get("Location", "")).partition("?")[0]
        raise BadReplyError(f"has moved to {target}. If you trust that address, set it.")
    reason = _reason(reply.body)
    answer = f"HTTP {reply.status}{f': {reason}' if reason else ''}"
    if reply.status >= 500:
        raise BadReplyError(f"is down ({answer}). Try again later, or name another server.")
    is_blocked = reply.status in _BLOCKED
    fix = "Set fetch.contact, or name another server" if is_blocked else "Check the address"
    error = RefusedError(f"{where} refused the request ({answer}). {fix}.")
    error.reason = reason if reply.status == 400 else ""
    raise error


def _reason(body: bytes) -> str:
    try:
        document = json.loads(body)
        return one_line(document.get("error", document)["message"])
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return one_line(body[:20_000].decode(errors="replace"))


def _retry_after_s(header: str) -> float:
    """It holds seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0


def _first_cause(error: BaseException) -> str:
    while (cause := error.__cause__ or error.__context__) is not None:
        error = cause
    return one_line(getattr(error, "strerror", None) or str(error))
