"""HTTP to an analyst or its replicas, with backoff, and with a limit on what is read."""

import ipaddress
import json
import logging
import math
import random
import ssl
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import httpx
from socksio import SOCKSError

from fgrdp_client.transfer import Reply, Transfer
from fgrdp_client.watchdog import Watchdog
from fgrdp_protocol.errors import InputError, RunError
from fgrdp_protocol.limits import MAX_BODY_BYTES

log = logging.getLogger(__name__)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
LONGEST_SILENCE, _TO_CONNECT = 90.0, 5.0


class Unreachable(InputError):
    """No replica answered within the link's patience."""


class Refused(RunError):
    """The analyst answered with a problem document."""

    def __init__(self, status: int, body: bytes) -> None:
        self.status = status
        try:
            detail = str(json.loads(body)["detail"])
        except (ValueError, LookupError, TypeError, RecursionError):
            detail = f"HTTP {status} with no problem document; is this an fgrdp analyst?"
        super().__init__("".join(filter(str.isprintable, detail[:500])))


class Link:
    def __init__(
        self, urls: str, ca_file: Path | None = None, transport: httpx.BaseTransport | None = None
    ) -> None:
        """`urls` is one address, or several replicas' with commas between."""
        self._urls = [_parse(url) for url in urls.split(",")]
        for url in self._urls:
            if url.scheme == "http" and not _is_loopback(url.host):
                log.warning(
                    "%s is plain HTTP to another machine, so credentials can be read on the way; "
                    "use https://",
                    url,
                )
        self._watchdog = Watchdog()
        self.has_worked = False
        """Then an untrusted certificate is more likely a captive portal's than a mistake."""
        self.most_patience = math.inf
        self.interrupt: Callable[[], None] = lambda: None
        """Called before and after each exchange. It may raise, to end all retries."""
        verify = _trust(ca_file, any(url.scheme == "https" for url in self._urls))
        try:
            self._client = httpx.Client(
                verify=verify,
                # A proxy from the environment could not reach this machine's loopback.
                trust_env=not all(_is_loopback(url.host) for url in self._urls),
                # Nothing is decompressed, so the limit on a reply is a limit on memory.
                headers={"accept-encoding": "identity", "content-type": "application/json"},
                transport=transport,
            )
        except (ValueError, httpx.InvalidURL):
            # The error is left out, since a proxy's address may hold a password.
            raise InputError(
                "cannot use the proxy in ALL_PROXY, HTTP_PROXY or HTTPS_PROXY; write it like "
                "http://HOST:PORT or socks5://HOST:PORT"
            ) from None

    def close(self) -> None:
        self._client.close()

    def request(
        self,
        method: str,
        path: str,
        *,
        token: str | None = None,
        body: str | None = None,
        headers: Mapping[str, str] | None = None,
        limit: int = MAX_BODY_BYTES,
        limit_on_part: int | None = None,
        patience: float = math.inf,
        repeatable: bool = True,
        is_immutable: bool = False,
        silence: float = LONGEST_SILENCE,
    ) -> Reply:
        """Send the same bytes until they are answered, for at most `patience` seconds.

        A request that is not `repeatable` is sent again only if it surely did not arrive.
        `limit_on_part` takes the place of `limit` for a reply with the status 206.
        After `silence` seconds with no byte, it tries the next replica. Once all have been silent,
        they may just be busy, so it waits twice as long. If a reply that `is_immutable` breaks off,
        only its rest is asked for.
        """
        headers = {**(headers or {}), **({"authorization": f"Bearer {token}"} if token else {})}
        limits = {200: limit, 206: limit if limit_on_part is None else limit_on_part}
        patience = min(patience, self.most_patience)
        give_up, pause, failures = time.monotonic() + patience, _FIRST_PAUSE, 0
        transfer, silences = Transfer(headers, limits), 0
        while True:
            url, may_have_arrived = self._urls[0], True
            self.interrupt()
            try:
                seconds = min(silence * 2 ** (silences // len(self._urls)), LONGEST_SILENCE)
                reply = self._send(method, str(url).rstrip("/") + path, body, transfer, seconds)
            except (httpx.TransportError, SOCKSError) as error:
                silences += isinstance(error, httpx.ReadTimeout) and seconds < LONGEST_SILENCE
                # What has arrived is kept, but a replica that stalls does not keep its turn.
                if is_immutable and transfer.resume() and not isinstance(error, httpx.ReadTimeout):
                    give_up, pause, failures = time.monotonic() + patience, _FIRST_PAUSE, 0
                    continue
                cause = str(error) or type(error).__name__
                if "CERTIFICATE_VERIFY_FAILED" in cause:
                    cause = (
                        f"the certificate of {url} is not trusted ({cause}); if this network has "
                        "a page for signing in, use it, or else name the authority with --ca-file"
                    )
                    if not self.has_worked:
                        raise InputError(cause) from None
                may_have_arrived = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                self.interrupt()
                if reply.status < 300:
                    self.has_worked = True
                    return reply
                refusal = Refused(reply.status, reply.body)
                if reply.status != 429 and reply.status < 500:
                    raise refusal
                cause, may_have_arrived = str(refusal), reply.status != 429

            failures += 1
            self._urls.append(self._urls.pop(0))
            untried = failures < len(self._urls)
            if (may_have_arrived and not repeatable) or (
                not untried and time.monotonic() > give_up
            ):
                raise Unreachable(
                    f"cannot reach the analyst at {url} ({cause}); check the address, and that "
                    "`fgrdp serve` is running"
                )
            if failures == 3 and patience > 10:
                log.warning("no answer from %s (%s); still trying", url, cause)
            if not untried:
                # The jitter keeps agents from all returning at the same instant.
                time.sleep(pause * random.uniform(0.5, 1))
                pause = min(2 * pause, _LONGEST_PAUSE)

    def _send(
        self, method: str, url: str, body: str | None, transfer: Transfer, silence: float
    ) -> Reply:
        watchdog, timeout = self._watchdog, httpx.Timeout(silence, connect=_TO_CONNECT)
        transfer.restart()
        with watchdog.watching():
            watchdog.bytes_moved = len(body or "")
            with self._client.stream(
                method, url, content=body, headers=transfer.headers, timeout=timeout,
                extensions={"trace": watchdog.trace},
            ) as response:  # fmt: skip
                transfer.begin(response)
                for chunk in response.iter_bytes():
                    watchdog.bytes_moved += len(chunk)
                    transfer.add(chunk)
        return transfer.reply()


def _parse(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip())
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 65536:
            return url
    except httpx.InvalidURL:
        pass
    raise InputError(f"{text!r} is not an analyst's address; write it like http://127.0.0.1:8000")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _trust(ca_file: Path | None, uses_tls: bool) -> ssl.SSLContext | bool:
    if ca_file is None:
        # Loading the usual authorities is slow. This context trusts nobody, and is never used.
        return uses_tls or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"cannot use {ca_file} as a certificate authority: {error}") from None
