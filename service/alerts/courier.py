"""Delivering a subscription's alerts to each recipient apart: the worst first, and never a stale tag."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from sqlalchemy import Select, bindparam, exists, func, select
from sqlalchemy.orm import Session

from ingest.sources import retry_delay_s
from service.alerts.channels import DeliveryFailed, Message, Send, recipients_of
from service.alerts.outbox import announce_health
from service.store import Store, StoreUnavailable, now
from service.store.tables import AlertRow, DeliveryOutcome, DeliveryRow

log = logging.getLogger(__name__)

FIRST_RETRY_S = 2.0
LONGEST_RETRY_S = 300.0
_OUTAGE_WAIT_S = 1.0
_REFUSAL_SHOWN = timedelta(days=7)
# Built once, since it is asked several times a second for years.
_ANY_OWED = select(AlertRow.id).filter_by(subscription=bindparam("subscription"), delivered_at=None).limit(1)


class Courier:
    """With `only`, it serves that one of the recipients, so that another's slow server holds nothing up."""

    def __init__(
        self, store: Store, subscription: str, send: Send, stop: threading.Event, only: str | None = None
    ) -> None:
        self._store, self._subscription, self._stop = store, subscription, stop
        self._recipients = recipients_of(send)
        self._paused_until = dict.fromkeys(self._recipients if only is None else [only], 0.0)

    def deliver_due(self) -> None:
        for recipient in self._paused_until:
            while self._may_send(recipient) and (lane := self._next_lane(recipient)):
                self._deliver(recipient, lane)

    def _may_send(self, recipient: str) -> bool:
        return not self._stop.is_set() and time.monotonic() >= self._paused_until[recipient]

    def _owed(self, recipient: str) -> Select[AlertRow]:
        own = (DeliveryRow.alert_id == AlertRow.id) & (DeliveryRow.recipient == recipient)
        owed = select(AlertRow).filter_by(subscription=self._subscription, delivered_at=None)
        return owed.outerjoin(DeliveryRow, own).where(DeliveryRow.outcome.is_(None))

    def _next_lane(self, recipient: str) -> list[AlertRow]:
        """All that is owed about one building, in order. They are tried together, so that they stay so."""
        with self._store.reading() as session:
            if session.scalar(_ANY_OWED, {"subscription": self._subscription}) is None:
                return []
            owed = self._owed(recipient)
            due = owed.where(
                DeliveryRow.next_attempt_at.is_(None)
                | (DeliveryRow.next_attempt_at <= now())
                | (AlertRow.next_attempt_at <= now())
            )
            order = AlertRow.urgency.desc(), func.coalesce(DeliveryRow.attempts, 0), AlertRow.id
            lanes = due.with_only_columns(AlertRow.building_id, AlertRow.reality).order_by(*order)
            if (lane := session.execute(lanes.limit(1)).first()) is None:
                return []
            same = owed.where(AlertRow.building_id == lane.building_id, AlertRow.reality == lane.reality)
            return list(session.scalars(same.order_by(AlertRow.id)))

    def _deliver(self, recipient: str, lane: list[AlertRow]) -> None:
        failed: list[AlertRow] = []
        for place, alert in enumerate(lane):
            if not self._may_send(recipient):
                return
            if _reassures(alert) and any(
                _outdates(later, alert) and not _reassures(later) for later in lane[place + 1 :]
            ):
                self._write(partial(self._settle, alert, recipient, "outdated"))
                continue
            fields = {"alert": alert.uid, "subscription": self._subscription, "building": alert.building_id}
            try:
                self._recipients[recipient](Message(alert.uid, alert.type, alert.created_at, alert.data))
            except DeliveryFailed as failure:
                log.warning("alert not delivered: %s", failure, extra=fields)
                self._paused_until[recipient] = time.monotonic() + (failure.retry_after_s or 0.0)
                self._write(partial(self._note_failure, alert, recipient, failure))
                failed += [alert] * (not failure.permanent)
            else:
                log.info("alert delivered", extra=fields)
                stale = [each for each in failed if _outdates(alert, each)]
                self._write(partial(self._note_success, alert, recipient, stale))

    def _note_success(self, alert: AlertRow, recipient: str, stale: list[AlertRow], session: Session) -> None:
        self._attempt(session, alert, recipient, None)
        self._settle(alert, recipient, "delivered", session)
        for each in stale:
            self._settle(each, recipient, "outdated", session)

    def _note_failure(
        self, alert: AlertRow, recipient: str, failure: DeliveryFailed, session: Session
    ) -> None:
        was_refused = failure.permanent and (self._subscription, recipient) in refusals(session)
        delivery = self._attempt(session, alert, recipient, str(failure))
        wait_s = retry_delay_s(delivery.attempts, first_s=FIRST_RETRY_S, longest_s=LONGEST_RETRY_S)
        delivery.next_attempt_at = now() + timedelta(seconds=wait_s)
        session.get_one(AlertRow, alert.id).next_attempt_at = delivery.next_attempt_at
        if failure.permanent:
            self._settle(alert, recipient, "refused", session)
        if failure.permanent and not was_refused:
            headline = f"An alert to {self._subscription} was REFUSED"
            announce_health(session, "recipient.refused", None, headline, str(failure))

    def _attempt(self, session: Session, alert: AlertRow, recipient: str, error: str | None) -> DeliveryRow:
        row, delivery = session.get_one(AlertRow, alert.id), _delivery(session, alert, recipient)
        delivery.attempts, delivery.error = delivery.attempts + 1, error
        row.attempts += 1
        row.error = session.scalar(select(func.max(DeliveryRow.error)).filter_by(alert_id=alert.id))
        return delivery

    def _settle(self, alert: AlertRow, recipient: str, outcome: DeliveryOutcome, session: Session) -> None:
        _delivery(session, alert, recipient).outcome = outcome
        settled = (
            select(DeliveryRow.recipient).filter_by(alert_id=alert.id).where(DeliveryRow.outcome.is_not(None))
        )
        if self._recipients.keys() <= set(session.scalars(settled)):
            session.get_one(AlertRow, alert.id).delivered_at = now()

    def _write(self, change: Callable[[Session], None]) -> None:
        """Wait out an outage here, or a full disk would have the same message sent over and over."""
        while True:
            try:
                with self._store.writing() as session:
                    return change(session)
            except StoreUnavailable:
                if self._stop.wait(_OUTAGE_WAIT_S):
                    return None


def refusals(session: Session) -> dict[tuple[str, str], str]:
    """Why each subscription's recipient was refused for good lately, unless it has taken an alert since."""
    refused = select(AlertRow.subscription, DeliveryRow).join(DeliveryRow).filter_by(outcome="refused")
    refused = refused.where(AlertRow.created_at > now() - _REFUSAL_SHOWN)
    newest = {(name, row.recipient): row for name, row in session.execute(refused.order_by(AlertRow.id))}
    found = {}
    for (name, _), last in newest.items():
        since = select(DeliveryRow).filter_by(recipient=last.recipient, outcome="delivered").join(AlertRow)
        if not session.scalar(
            select(exists(since.where(AlertRow.subscription == name, AlertRow.id > last.alert_id)))
        ):
            found[name, last.recipient] = last.error or ""
    return found


def _delivery(session: Session, alert: AlertRow, recipient: str) -> DeliveryRow:
    if (delivery := session.get(DeliveryRow, (alert.id, recipient))) is None:
        session.add(delivery := DeliveryRow(alert_id=alert.id, recipient=recipient, attempts=0))
    return delivery


def _reassures(alert: AlertRow) -> bool:
    """Whether it tells of nothing but green."""
    told = (alert.data.get(name) for name in ("standing", "assessment"))
    colors = {each["color"] for each in told if each and each.get("decided_by") != "pending"}
    return (colors | set(alert.data.get("counts", ()))) == {"green"}


def _outdates(later: AlertRow, earlier: AlertRow) -> bool:
    """Each alert about a building's tag gives the standing tag, and each summary all of its earthquake."""
    if "standing" in later.data and "standing" in earlier.data:
        return True
    if "counts" in later.data and "counts" in earlier.data:
        return bool(later.data["event_id"] == earlier.data["event_id"])
    return later.type.endswith(".silent") and earlier.type == later.type.replace(".silent", ".restored")
