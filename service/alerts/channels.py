"""Sending one message to one target: a signed webhook, or anything that Apprise reaches."""

import base64
import binascii
import copy
import json
import logging
import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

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
# Apprise tells why only in its log. A refused login (53x) is mended at our end, and so is tried again.
_REFUSED = re.compile(r"\((5[5-7]\d), b['\"]|error=(400|404|410|422)\b")
# What Apprise's services call their recipients.
_RECIPIENTS = ("targets", "cc", "bcc", "topics", "channels", "users", "groups", "rooms", "devices")
# Chat services read <!channel> and <url|text> as commands, even in plain text.
_MARKUP = re.compile(r"<(?=[^\s\d])")


@dataclass(frozen=True)
class Message:
    uid: str
    type: str
    created_at: datetime
    data: Json


class DeliveryFailed(QuaketagError):
    """One that is `permanent` would fail again, however often it were sent."""

    def __init__(self, reason: str, retry_after_s: float | None = None, *, permanent: bool = False) -> None:
        super().__init__(redact(reason))
        self.retry_after_s, self.permanent = retry_after_s, permanent


Send = Callable[[Message], None]


@dataclass(frozen=True)
class _Several:
    recipients: dict[str, Send]

    def __call__(self, message: Message) -> None:
        failures = []
        for send in self.recipients.values():
            try:
                send(message)
            except DeliveryFailed as failure:
                failures.append(str(failure))
        if failures:
            raise DeliveryFailed(" ".join(failures))


def recipients_of(send: Send) -> dict[str, Send]:
    """By a name that is no secret."""
    return send.recipients if isinstance(send, _Several) else {"": send}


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

    alone = _one_by_one(target[0])
    return _Several({who: partial(_notify, apprise.Apprise(one), who, short) for who, one in alone.items()})


def _one_by_one(service: Any) -> dict[str, Any]:
    """Apprise reports failure when any recipient fails, so a retry would repeat the message to the rest."""
    held = {key: own for key in _RECIPIENTS if isinstance(own := vars(service).get(key), list | set)}
    listed = [(key, each) for key, own in held.items() for each in sorted(own, key=str)]
    is_mail, found = "from_addr" in vars(service) and "smtp_host" in vars(service), {}
    for number, (key, each) in enumerate(listed, 1):
        if key in ("cc", "bcc"):
            key, each = "targets", (False, each)
        one = found[each[1] if is_mail else f"recipient {number}"] = copy.copy(service)
        vars(one).update({name: type(own)([each] * (name == key)) for name, own in held.items()})
    copied = not is_mail and (held.get("cc") or held.get("bcc"))
    return found if found and not copied else {"its recipients": service}


def _notify(target: Any, who: str, short: bool, message: Message) -> None:
    title, text = message.data["headline"], f"{message.data['text']}\nAlert {message.uid}"
    if short:
        title, text = "", message.data.get("short") or title[:160]
    title, text = (_MARKUP.sub("\u2039", each) for each in (title, text))
    with target.notify(
        text, title, body_format="text", timeout=4 * TIMEOUT_S, log_level=logging.DEBUG
    ) as result:
        if result:
            return
        if refused := next(filter(None, (_REFUSED.search(entry.message) for entry in result.logs())), None):
            raise DeliveryFailed(f"The server refused {who} with {refused[1] or refused[2]}.", permanent=True)
        raise DeliveryFailed(f"Apprise could not deliver it to {who} ({result.status.name.lower()}).")
