import json
import logging
import re
import ssl

import pytest

from service.config import Settings, load_settings
from service.jobs import cluster
from service.logs import JsonLines
from stations import QuaketagError
from tests.service.serving.harness import SECRET
from tests.support import ROOT


def settings_from(tmp_path, text, **flags):
    (tmp_path / "quaketag.toml").write_text(f'data = "data"\n{text}')
    return load_settings(tmp_path / "quaketag.toml", **flags)


def test_flags_override_the_environment_which_overrides_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKETAG_PORT", "2")
    monkeypatch.setenv("QUAKETAG_SAMPLES", "20")
    monkeypatch.setenv("QUAKETAG_SUBSCRIPTIONS__DUTY__SECRET", SECRET)
    text = (
        'port = 1\nsamples = 10\n[subscriptions.duty]\nwebhook = "https://example.org/hook"\nmin_tag = "red"'
    )
    settings = settings_from(tmp_path, text, port=3)
    assert (settings.port, settings.samples, settings.data) == (3, 20, tmp_path / "data")
    duty = settings.subscriptions["duty"]
    assert (duty.min_tag, duty.secret.get_secret_value()) == ("red", SECRET)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prot = 1", "prot: unknown key"),
        ("port = 0", "port: should be greater"),
        ('subscriptions = ["mailto://me:hunter2@example.org"]', "subscriptions: should be"),
        (
            '[subscriptions.a]\nwebhook = "https://example.org/hunter2"',
            "subscriptions.a: webhook and secret go",
        ),
        ('[subscriptions.a]\napprise = "x://"\nmin_teg = "red"', "subscriptions.a.min_teg: unknown key"),
        ('[subscriptions."A B"]\napprise = "x://"', "use small letters"),
        ('[cesmd]\nurl = "https://example.org"\nemail = "hunter2@example.org"', "need [usgs]"),
        ('[usgs]\nurl = "example.org"', "usgs.url: give a URL"),
        ('[seedlink.a]\nhost = "example.org"', "give either station_xml"),
        (
            '[seedlink.a]\nhost = "h"\nstation_xml = "s"\ntrigger = {treshold_g = 1}',
            "treshold_g: unknown key",
        ),
        ("port = ", "not a valid TOML"),
    ],
)
def test_a_mistake_names_the_file_and_key_but_never_the_value(tmp_path, text, message):
    with pytest.raises(QuaketagError, match=re.escape(message)) as refusal:
        settings_from(tmp_path, text)
    assert "quaketag.toml" in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_secrets_are_removed_from_logs_however_they_are_spelled(tmp_path):
    sources = '[usgs]\nurl = "http://u"\n[cesmd]\nurl = "http://c"\nemail = "kept+quiet@example.org"'
    settings_from(tmp_path, f'database_url = "postgresql://me:pa55w0rd@db/q"\n{sources}')
    said = "GET /q?a=kept%2Bquiet%40example.org as kept+quiet@example.org, pa55w0rd, smtp://you:unheard@host"
    line = JsonLines().format(logging.makeLogRecord({"msg": said, "token": "qtk_" + "a" * 43, "job": 7}))
    assert not re.search("quiet|pa55|unheard|aaaa", line)
    assert json.loads(line)["job"] == 7


def test_the_example_settings_are_valid():
    settings = load_settings(ROOT / "deploy" / "quaketag.toml")
    assert (settings.usgs, settings.is_private) == (None, True)


@pytest.mark.parametrize("page", ["operations.md", "alerts.md", "deployment.md"])
def test_the_manuals_settings_are_valid(tmp_path, page):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        assert settings_from(tmp_path, re.sub(r"(?m)^data = .*", "", block)).data == tmp_path / "data"


def test_both_redis_clients_check_the_certificate_of_a_bare_rediss_address(tmp_path):
    settings = Settings(data=tmp_path, workers={"broker_url": "rediss://127.0.0.1:1/0"})
    kombu = cluster._celery(settings).connection().ssl
    assert (kombu["ssl_cert_reqs"], kombu["ssl_check_hostname"]) == (ssl.CERT_REQUIRED, True)
    unopened = cluster._redis(settings).connection_pool.make_connection()
    assert (unopened.cert_reqs, unopened.check_hostname) == (ssl.CERT_REQUIRED, True)
