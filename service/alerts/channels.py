"""Sending one message to one target: a signed webhook, or anything that Apprise reaches."""

import base64
import binascii
import json
import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import httpx
from standardwebhooks import Webhook

from ingest.sources.web import retry_after_s
from service.config import Subscription
from service.logs import redact, silence_libraries
from service.store import now
from service.store.tables import Json
from stations import QuaketagError

TIMEOUT_S = 15.0
# 410 says that the endpoint is gone. Its alerts are kept, and offered once a day in case it returns.
_GONE_WAIT_S = 86_400.0
_SECRET_PREFIX = "whsec_"
# Chat services read <!channel> and <url|text> as commands, even in plain text.
_MARKUP = re.compile(r"<(?=[^\s\d])")


@dataclass(frozen=True)
class Message:
    uid: str
    type: str
    created_at: datetime
    data: Json


class DeliveryFailed(QuaketagError):
    def __init__(self, reason: str, retry_after_s: float | None = None) -> None:
        super().__init__(redact(reason))
        self.retry_after_s = retry_after_s


Send = Callable[[Message], None]


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def open_channel(name: str, subscription: Subscription) -> Send:
    """Checks the target's form, and sends nothing."""
    silence_libraries()
    if subscription.apprise:
        return _apprise(name, subscription.apprise.get_secret_value(), short=subscription.short)
    url, keys = (
        each.get_secret_value() if each else "" for each in (subscription.webhook, subscription.secret)
    )
    # Several secrets, separated by blanks, let the receiver change over at its own pace.
    return _webhook(url, [_signer(name, key) for key in keys.split() or [""]])


def _signer(name: str, secret: str) -> Webhook:
    try:
        key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX), validate=True)
    except (binascii.Error, ValueError):
        key = b""
    if not 24 <= len(key) <= 64:
        raise QuaketagError(
            f"subscriptions.{name}.secret: give {_SECRET_PREFIX} and the base64 of 24 to 64 random bytes. "
            "`quaketag alerts secret` makes one."
        )
    return Webhook(key)


def _webhook(url: str, signers: list[Webhook]) -> Send:
    tls = httpx.create_ssl_context()

    def send(message: Message) -> None:
        body = json.dumps(
            {"type": message.type, "timestamp": message.created_at.isoformat(), "data": message.data}
        )
        sent = now()
        headers = {
            "content-type": "application/json",
            "webhook-id": message.uid,
            "webhook-timestamp": str(int(sent.timestamp())),
            "webhook-signature": " ".join(signer.sign(message.uid, sent, body) for signer in signers),
        }
        try:
            # Streamed, so that the reply's body, of whatever size, is never read.
            with httpx.stream(
                "POST", url, content=body, headers=headers, timeout=TIMEOUT_S, verify=tls
            ) as reply:
                status, asked_s = reply.status_code, retry_after_s(reply.headers)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DeliveryFailed(f"The webhook was not reached: {type(error).__name__}: {error}") from None
        if not 200 <= status < 300:
            raise DeliveryFailed(
                f"The webhook answered {status}.", _GONE_WAIT_S if status == 410 else asked_s
            )

    return send


def _apprise(name: str, url: str, *, short: bool) -> Send:
    import apprise

    target = apprise.Apprise()
    if not target.add(url) or len(target) != 1:
        raise QuaketagError(
            f"subscriptions.{name}.apprise: give one URL that Apprise knows, such as mailtos://... or slack://..."
        )

    def send(message: Message) -> None:
        title, text = message.data["headline"], f"{message.data['text']}\nAlert {message.uid}"
        if short:
            title, text = "", message.data.get("short") or title[:160]
        result = target.notify(
            title=_MARKUP.sub("\u2039", title),
            body=_MARKUP.sub("\u2039", text),
            body_format=apprise.NotifyFormat.TEXT,
            timeout=4 * TIMEOUT_S,
        )
        if not result:
            raise DeliveryFailed(f"Apprise could not deliver it ({result.status.name.lower()}).")

    return send
