"""Alerts as OASIS Common Alerting Protocol 1.2 messages, and the Atom feed that lists them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element, SubElement, tostring

from sqlalchemy import select
from sqlalchemy.orm import Session

from service import wording
from service.alerts.messages import one_line
from service.alerts.outbox import FEED, WITHDRAWN
from service.schema.assessment import SEVERITY
from service.store import NotFound, now
from service.store.tables import AlertRow

FEED_SPAN = timedelta(days=7)
_STATUS = {"real": "Actual", "drill": "Exercise", "simulated": "Test"}
# Response, urgency and severity. Green is never an all-clear: that is an inspector's to give.
_BY_TAG = {
    "red": ("Avoid", "Immediate", "Severe"),
    "yellow": ("Assess", "Expected", "Moderate"),
    "unknown": ("Assess", "Immediate", "Unknown"),
    "green": ("Monitor", "Past", "Minor"),
}


def feed(session: Session, base_url: str, *, drills: bool) -> bytes:
    """The last week's messages, newest first. Drills are a feed of their own."""
    real = AlertRow.reality == "real"
    recent = select(AlertRow).where(AlertRow.subscription == FEED, AlertRow.created_at > now() - FEED_SPAN)
    alerts: Sequence[AlertRow] = session.scalars(
        recent.where(~real if drills else real).order_by(AlertRow.id.desc())
    ).all()
    root = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    address = f"{base_url}/api/v1/cap"
    updated = alerts[0].created_at if alerts else now()
    title = "quaketag drills" if drills else "quaketag alerts"
    _add(root, id=f"{address}?drills=true" if drills else address, title=title, updated=updated.isoformat())
    _add(SubElement(root, "author"), name="quaketag")
    for alert in alerts:
        entry, link = SubElement(root, "entry"), f"{address}/{alert.uid}"
        _add(entry, id=link, title=alert.data["headline"], updated=alert.created_at.isoformat())
        SubElement(entry, "link", rel="alternate", type="application/cap+xml", href=link)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def message(session: Session, base_url: str, uid: str) -> bytes:
    alert = _published(session, uid)
    sender = f"quaketag@{urlsplit(base_url).hostname}"
    earlier = _published(session, alert.data["replaces"]) if "replaces" in alert.data else None
    root = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    _add(
        root,
        identifier=alert.uid,
        sender=sender,
        sent=_time(alert.created_at),
        status=_STATUS[alert.reality],
        msgType="Cancel" if alert.type == WITHDRAWN else "Update" if earlier else "Alert",
        scope="Restricted",
        restriction="For those responsible for the building.",
        note=alert.data["text"] if alert.type == WITHDRAWN else None,
        references=f"{sender},{earlier.uid},{_time(earlier.created_at)}" if earlier else None,
    )
    if alert.type != WITHDRAWN:
        _add_info(SubElement(root, "info"), alert)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _published(session: Session, uid: str) -> AlertRow:
    alert = session.scalar(select(AlertRow).filter_by(uid=uid, subscription=FEED))
    if alert is None:
        raise NotFound(f'There is no CAP message "{uid}".')
    return alert


def _add_info(info: Element, alert: AlertRow) -> None:
    summary, building = alert.data.get("assessment"), alert.data["building"]
    standing = (alert.data["standing"] or summary or alert.data)["color"]
    own = summary["color"] if summary else standing
    tag = max(standing, own, key=SEVERITY.__getitem__)
    response, urgency, severity = _BY_TAG[tag]
    likely = summary and summary["probabilities"].get(own, 0.0) > 0.5 and not summary["preliminary"]
    posted = not summary and (alert.data["standing"] or {}).get("decided_by") == "inspection"
    certainty = (
        "Observed" if posted else "Unknown" if tag == "unknown" else "Likely" if likely else "Possible"
    )
    _add(
        info,
        language="en",
        category="Geo",
        event="Building inspected after an earthquake" if posted else "Building shaken by an earthquake",
        responseType=response,
        urgency=urgency,
        severity=severity,
        certainty=certainty,
        onset=_time(datetime.fromisoformat(alert.data["occurred_at"])),
        senderName="quaketag",
        headline=alert.data["headline"],
        description=alert.data["text"],
        instruction=wording.POSTED if posted else wording.DISCLAIMER,
        web=alert.data["url"],
    )
    for name, value in (("building", building["id"]), ("tag", own), ("standingTag", standing)):
        _add(SubElement(info, "parameter"), valueName=name, value=value)
    placed = building["latitude"] is not None
    circle = f"{building['latitude']:.5f},{building['longitude']:.5f} 0" if placed else None
    _add(SubElement(info, "area"), areaDesc=one_line(building["name"]), circle=circle)


def _add(parent: Element, **children: str | None) -> None:
    for name, text in children.items():
        if text is not None:
            SubElement(parent, name).text = text


def _time(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%S}-00:00"
