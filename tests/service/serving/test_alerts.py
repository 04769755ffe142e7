import json
import re
import threading
from xml.etree import ElementTree

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook

from service.alerts.channels import DeliveryFailed, Message, new_secret, open_channel
from service.alerts.courier import Courier
from service.config import Subscription
from service.ledger import shakings, watches
from service.store import now
from service.store.tables import AlertRow, ShakingRow
from stations import QuaketagError
from tests.service.serving.harness import SECRET, as_toml, office, refusing_port, unanswered_webhook

TARGET = unanswered_webhook()
CAP = "{urn:oasis:names:tc:emergency:cap:1.2}"
ODD_NAME = "=Tom & <b>Jerry</b>\r\nBcc: x@example.org\x0b"


def courier_for(site, name="duty"):
    return Courier(site.store, name, open_channel(name, site.settings.subscriptions[name]), threading.Event())


def make_all_due(site):
    with site.store.writing() as session:
        session.execute(update(AlertRow).values(next_attempt_at=now()))


def test_subscriptions_select_by_building_group_and_threshold(make_site):
    rules = {
        "by-id": {"buildings": ["a"]},
        "by-group": {"groups": ["campus"]},
        "reds": {"min_tag": "red"},
        "risky": {"min_tag": "red", "min_p_red": 0.2},
        "costly": {"min_tag": "red", "min_cost_usd": 1e6},
    }
    buildings = [office("a"), office("b", groups=["campus"]), office("c"), office("d")]
    site = make_site(buildings, subscriptions={name: TARGET | rule for name, rule in rules.items()})
    site.shake("green", "a", cost_ratio=0.2)
    site.shake("yellow", "b", p=0.5)
    site.shake("red", "c")
    site.shake("unknown", "d")
    heard = {name: "".join(alert.building_id for alert in site.alerts(name)) for name in rules}
    assert heard == {"by-id": "a", "by-group": "b", "reds": "cd", "risky": "bcd", "costly": "acd"}


def test_updates_go_only_on_a_material_change_and_small_steps_add_up(site):
    shaking = site.shake("yellow", preliminary=True, p=0.9)
    steps = [
        ({"preliminary": True, "p": 0.85}, 1),
        ({"p": 0.85}, 2),
        ({"p": 0.6}, 2),
        ({"p": 0.4}, 3),
        ({"p": 0.4, "cost_ratio": 0.03}, 3),
        ({"p": 0.4, "cost_ratio": 0.05}, 4),
    ]
    for outcome, alerts in steps:
        site.revise(shaking, "yellow", **outcome)
        assert len(site.alerts()) == alerts, outcome


def test_whoever_was_told_red_is_told_of_the_green_that_replaces_it(make_site):
    site = make_site(subscriptions={"duty": TARGET | {"min_tag": "red"}})
    site.revise(site.shake("red", preliminary=True), "green")
    first, second = site.alerts()
    assert first.data["headline"] == "office: RED, treat it as unsafe (95% chance not safe), preliminary"
    assert (second.type, second.data["replaces"]) == ("assessment.updated", first.uid)


def test_a_green_alert_says_when_other_evidence_is_still_being_assessed(make_site):
    site = make_site()
    site.submit({"README": b"not yet read"})
    shaking = site.shake("green")
    assert site.alerts()[0].data["headline"].startswith("office: more is being assessed; this shaking GREEN")
    site.drain()
    site.revise(shaking, "green", p=0.91)
    assert (
        site.alerts()[1].data["headline"]
        == "office: GREEN, likely safe to occupy (9% chance not safe), measured"
    )


def test_a_webhook_is_signed_and_retried_under_one_id(make_site, receiver, database_url):
    site = make_site(subscriptions={"duty": receiver.subscription}, database_url=database_url)
    site.shake("red")
    receiver.refusals += [(500, {}), (302, {"Location": receiver.url})]
    for _ in range(4):
        make_all_due(site)
        courier_for(site).deliver_due()
    (alert,) = site.alerts()
    assert [(call.id, call.status) for call in receiver.calls] == [(alert.uid, s) for s in (500, 302, 204)]
    assert receiver.calls[-1].verified["data"]["url"] == "http://127.0.0.1:8000/buildings/office"
    assert (alert.attempts, alert.error) == (3, None)


@pytest.mark.parametrize("refusal", [(429, {"Retry-After": "600"}), (410, {})])
def test_an_endpoint_that_asks_for_a_pause_gets_one(make_site, receiver, refusal):
    site = make_site([office("a"), office("b")], subscriptions={"duty": receiver.subscription})
    site.shake("red", "a")
    site.shake("red", "b")
    receiver.refusals.append(refusal)
    courier_for(site).deliver_due()
    assert len(receiver.calls) == 1
    assert f"The webhook answered {refusal[0]}" in site.client.get("/health").json()["problems"][0]
    assert site.client.get("/api/v1/alerts?undelivered=true").json()["total"] == 2


def test_reds_go_first_each_buildings_alerts_keep_their_order_and_a_stale_green_is_dropped(
    make_site, receiver, database_url
):
    subscriptions = {"duty": receiver.subscription}
    site = make_site([office("a"), office("b")], subscriptions=subscriptions, database_url=database_url)
    site.shake("yellow", "a")
    site.revise(shaking := site.shake("green", "b", preliminary=True), "yellow")
    site.revise(shaking, "red")
    courier_for(site).deliver_due()
    assert [headline.split(",")[0] for headline in receiver.headlines] == ["b: YELLOW", "b: RED", "a: YELLOW"]
    assert site.client.get("/api/v1/alerts?undelivered=true").json()["total"] == 0


def test_a_newer_alert_passes_one_that_fails_which_is_then_never_sent(make_site, receiver):
    site = make_site(subscriptions={"duty": receiver.subscription})
    shaking = site.shake("yellow", preliminary=True)
    receiver.refusals += [(500, {})] * 2
    courier_for(site).deliver_due()
    site.revise(shaking, "red")
    for _ in range(2):
        courier_for(site).deliver_due()
        make_all_due(site)
    assert [headline.split(",")[0] for headline in receiver.headlines] == ["office: RED"]
    listed = site.client.get("/api/v1/alerts").json()["items"]
    assert [each["deliveries"][0]["outcome"] for each in listed] == ["delivered", "outdated"]


@pytest.mark.parametrize("field", ["to", "cc"])
def test_each_recipient_is_served_apart_and_a_refusal_stops_and_is_told(
    make_site, mailbox, database_url, field
):
    url = (
        mailbox.subscription["apprise"]
        + ("," if field == "to" else "&cc=")
        + "gone@example.org,full@example.org"
    )
    mailbox.refusals = {"gone@example.org": "550 5.1.1 No such user", "full@example.org": "452 4.2.2 Full"}
    site = make_site(subscriptions={"duty": {"apprise": url}}, database_url=database_url)

    def deliver():
        for _ in range(3):
            make_all_due(site)
            courier_for(site).deliver_due()

    shaking = site.shake("green", preliminary=True)
    deliver()
    site.revise(shaking, "red")
    deliver()
    del mailbox.refusals["full@example.org"]
    deliver()
    heard = {
        who: [mail["Subject"].split(",")[0] for mail in mailbox.messages if mail["To"] == who]
        for who in ("duty@example.org", "full@example.org")
    }
    assert heard == {
        "duty@example.org": ["office: GREEN", "An alert to duty was REFUSED", "office: RED"],
        "full@example.org": ["office: RED", "An alert to duty was REFUSED"],
    }
    assert mailbox.asked.count("gone@example.org") == len(site.alerts()) == 3
    health = site.client.get("/health").json()
    assert (health["undelivered_alerts"], health["problems"]) == (
        0,
        ["Alerts to duty: The server refused gone@example.org with 550."],
    )


def test_both_secrets_verify_during_a_rotation(receiver):
    newer = new_secret()
    send = open_channel("duty", Subscription(webhook=receiver.url, secret=f"{newer} {SECRET}"))
    send(Message("msg_1", "test", now(), {"a": 1}))
    (call,) = receiver.calls
    assert Webhook(newer).verify(call.body, call.headers) == call.verified


def test_a_name_stays_text_in_an_email(make_site, mailbox):
    site = make_site([office(name=ODD_NAME)], subscriptions={"duty": mailbox.subscription})
    site.shake("red")
    courier_for(site).deliver_due()
    (mail,) = mailbox.messages
    assert mail["Subject"].endswith(
        "Bcc: x@example.org: RED, treat it as unsafe (95% chance not safe), measured"
    )
    assert mail["Bcc"] is None
    assert all("<b>" not in part.get_content() for part in mail.walk() if not part.is_multipart())
    assert "not a legal placard" in mail.get_body(["plain"]).get_content()


def test_a_failed_apprise_delivery_is_an_error():
    url = f"mailto://127.0.0.1:{refusing_port()}?from=a@example.org&to=b@example.org"
    with pytest.raises(DeliveryFailed):
        open_channel("duty", Subscription(apprise=url))(
            Message("m", "test", now(), {"headline": "h", "text": "t"})
        )


@pytest.mark.parametrize("target", [{"apprise": "pigeon://hunter2"}, TARGET | {"secret": "whsec_hunter2"}])
def test_a_bad_target_is_refused_without_being_repeated(target):
    with pytest.raises(QuaketagError, match=r"subscriptions\.duty") as refusal:
        open_channel("duty", Subscription(**target))
    assert "hunter2" not in str(refusal.value)


def test_silence_is_alerted_once_after_its_patience_and_so_is_the_return(make_site, database_url):
    subscriptions = {"duty": TARGET, "deaf": TARGET | {"health": False}, "other": TARGET | {"groups": ["x"]}}
    site = make_site(subscriptions=subscriptions, database_url=database_url)
    with site.store.writing() as session:
        watches.failing(session, "usgs", "503")
        watches.failing(session, "stream", "no data from HNE", "office")
        for patience_s in (3600, 0, 0):
            watches.raise_alarms(session, {"usgs": 3600, "stream": patience_s})
        watches.heard_from(session, "usgs")
        watches.heard_from(session, "stream", "office")
    headlines = [alert.data["headline"] for alert in site.alerts()]
    assert headlines == ["office: sensors SILENT", "office: sensors are working again"]
    assert site.alerts("deaf") == site.alerts("other") == []


def cap_messages(site, query=""):
    feed = ElementTree.fromstring(site.client.get(f"/api/v1/cap{query}").content)
    links = [link.get("href") for link in feed.iterfind("{*}entry/{*}link")]
    return [ElementTree.fromstring(site.client.get(link).content) for link in reversed(links)]


def test_the_cap_feed_gives_alert_update_and_cancel_in_the_standards_form(make_site):
    site = make_site([office(name=ODD_NAME)])
    shaking = site.shake("red", preliminary=True)
    site.revise(shaking, "yellow")
    with site.store.writing() as session:
        shakings.withdraw(session, session.get_one(ShakingRow, shaking), "Deleted.")
    alert, update, cancel = cap_messages(site)
    assert [m.findtext(f"{CAP}msgType") for m in (alert, update, cancel)] == ["Alert", "Update", "Cancel"]
    names = ("sender", "identifier", "sent")
    assert update.findtext(f"{CAP}references") == ",".join(alert.findtext(CAP + name) for name in names)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-00:00", alert.findtext(f"{CAP}sent"))
    # The order is that of the OASIS schema.
    assert " ".join(child.tag.removeprefix(CAP) for child in update) == (
        "identifier sender sent status msgType scope restriction references info"
    )
    assert " ".join(dict.fromkeys(child.tag.removeprefix(CAP) for child in update[-1])) == (
        "language category event responseType urgency severity certainty onset senderName headline "
        "description instruction web parameter area"
    )
    assert alert.findtext(f".//{CAP}areaDesc") == "=Tom & <b>Jerry</b> Bcc: x@example.org"


def test_cap_severity_follows_the_standing_tag_and_drills_have_their_own_feed(make_site):
    site = make_site()
    site.shake("red")
    site.shake("green")
    site.shake("green", reality="drill")
    assert [m.findtext(f".//{CAP}severity") for m in cap_messages(site)] == ["Severe", "Severe"]
    assert [m.findtext(f"{CAP}status") for m in cap_messages(site, "?drills=true")] == ["Exercise"]


def test_the_test_command_tries_each_channel_and_fails_if_one_does(quaketag, tmp_path, receiver):
    config = tmp_path / "quaketag.toml"
    config.write_text(
        as_toml({"data": "data", "subscriptions": {"good": receiver.subscription, "bad": TARGET}})
    )
    result = quaketag("alerts", "test", "--config", config, "--json")
    assert result.code == 1
    assert {name: each["delivered"] for name, each in json.loads(result.out).items()} == {
        "good": True,
        "bad": False,
    }
    assert receiver.headlines == ["TEST: quaketag can reach you"]
    assert "private-path" not in result.out + result.err
    assert quaketag("alerts", "test", "good", "--config", config).out == "good: delivered\n"
    assert 'no subscription "nobody"' in quaketag("alerts", "test", "nobody", "--config", config).err
