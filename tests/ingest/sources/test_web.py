import logging
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.sources import PermanentFailure, TemporaryFailure, retry_delay_s
from ingest.sources.web import Endpoint
from tests.fakes import web
from tests.fakes.web import FakeServer, status


@pytest.fixture
def server():
    with FakeServer() as fake:
        yield fake


def get(server, timeout_s=20.0, max_bytes=1000):
    return Endpoint("Service", server.url, timeout_s, max_bytes).get("/path", {"a": "1"})


@pytest.mark.parametrize("way", [web.works, web.gzipped, web.chunked])
def test_a_reply_is_read_however_it_is_framed(server, way):
    server.fail(way)
    assert get(server).body == b"{}"


@pytest.mark.parametrize("code", [408, 429, 500, 502, 503, 504])
def test_a_busy_or_broken_server_is_a_temporary_failure(server, code):
    server.fail(status(code))
    with pytest.raises(TemporaryFailure, match=f"Service answered {code}") as raised:
        get(server)
    assert raised.value.retry_after_s == (60 if code == 429 else None)


@pytest.mark.parametrize("code", [400, 401, 403, 404, 413])
def test_a_refused_request_is_a_permanent_failure(server, code):
    server.fail(status(code))
    with pytest.raises(PermanentFailure, match=str(code)):
        get(server)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("7", 7),
        ("0", 0),
        ("soon", None),
        ("-5", None),
        ("9" * 400, 21600),
        ("Mon, 01 Jan 2001 00:00:00 GMT", 0),
    ],
    ids=["seconds", "zero", "word", "negative", "huge", "past"],
)
def test_retry_after_is_passed_on(server, header, seconds):
    server.fail(status(503, retry_after=header))
    with pytest.raises(TemporaryFailure) as raised:
        get(server)
    assert raised.value.retry_after_s == seconds


def test_retry_after_may_be_a_date(server):
    server.fail(status(503, format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)))
    with pytest.raises(TemporaryFailure) as raised:
        get(server)
    assert raised.value.retry_after_s == pytest.approx(3600, abs=30)


@pytest.mark.parametrize("fault", [web.no_headers, web.stalls, web.trickles])
def test_the_time_out_is_for_the_whole_exchange(server, fault):
    server.fail(fault)
    with pytest.raises(TemporaryFailure, match=r"no whole reply within 0\.3 s"):
        get(server, timeout_s=0.3)


@pytest.mark.parametrize("fault", [web.cut_short, web.hangs_up])
def test_half_a_reply_is_never_returned(server, fault):
    server.fail(fault)
    with pytest.raises(TemporaryFailure, match="broke off"):
        get(server)


def test_a_server_that_is_down_is_a_temporary_failure():
    with FakeServer() as server:
        pass
    with pytest.raises(TemporaryFailure, match="cannot be reached"):
        get(server)


@pytest.mark.parametrize("way", [web.works, web.gzipped, web.chunked])
def test_the_size_limit_counts_unpacked_bytes(server, way):
    server.fail(lambda handler, _: way(handler, web.Answer(200, b"0" * 1001)))
    with pytest.raises(PermanentFailure, match="more than the limit"):
        get(server)


def test_a_redirect_is_followed_on_the_configured_host(server):
    server.fail(web.redirect(server.url), web.redirect(""))
    assert get(server).body == b"{}"
    assert [request.query for request in server.requests] == [{"a": "1"}] * 3


@pytest.mark.parametrize("origin", ["http://127.0.0.1:{other}", "http://localhost:{own}"])
def test_a_redirect_elsewhere_is_not_followed(server, origin):
    with FakeServer() as other:
        server.fail(web.redirect(origin.format(other=other.port, own=server.port)))
        with pytest.raises(PermanentFailure, match="pointed away"):
            get(server)
        assert (len(server.requests), other.requests) == (1, [])


def test_a_redirect_loop_ends(server):
    server.outage = web.redirect(server.url)
    with pytest.raises(TemporaryFailure, match="redirected more than"):
        get(server)


def test_other_users_of_httpx_keep_their_log_lines(server, caplog):
    caplog.set_level(logging.INFO, logger="httpx")  # A service that ran in this process has quieted it.
    get(server)
    httpx.get(f"{server.url}/theirs", trust_env=False)
    assert "/theirs" in caplog.text
    assert "/path" not in caplog.text


@pytest.mark.parametrize(
    "url",
    [
        "",
        "EARTHSCOPE",
        "host.invalid",
        "ftp://host.invalid",
        "http://",
        "http://a:secret@host.invalid",
        "http://host.invalid?secret",
        "http://host.invalid:port",
        "http://host.invalid:99999",
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(PermanentFailure, match="must look like") as raised:
        Endpoint("Service", url, 1, 1).check()
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize(("failures", "full_s"), [(1, 15), (2, 30), (4, 120), (7, 900), (10**6, 900)])
def test_the_wait_doubles_up_to_a_limit_and_is_spread(failures, full_s):
    waits = {retry_delay_s(failures) for _ in range(20)}
    assert len(waits) > 1
    assert 0.75 * full_s <= min(waits) <= max(waits) <= full_s


@given(st.integers(0, 100), st.floats(0, 20_000))
def test_the_wait_is_never_less_than_the_service_asked_for(failures, asked_s):
    assert retry_delay_s(failures, TemporaryFailure("busy", asked_s)) >= asked_s
