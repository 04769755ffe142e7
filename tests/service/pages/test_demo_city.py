import re
import shlex
from contextlib import closing

from fastapi.testclient import TestClient
from sqlalchemy import func, select

from service.config import Settings
from service.state import Service
from service.store import views
from service.store.tables import AssessmentRow, EventRow
from service.store.tokens import find_token
from service.web import create_app
from tests.service.pages.helpers import words_of


def test_the_demo_makes_a_city_to_serve_and_can_be_run_again(quaketag, tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKETAG_DATABASE_URL", f"sqlite:///{tmp_path}/real.sqlite3")

    def run():
        result = quaketag("demo", "--folder", tmp_path / "a demo", "--samples", 500)
        assert result.code == 0, result.err
        return result.out, re.search(r"qtk_\S+", result.out)[0]

    def counts():
        with service.store.reading() as session:
            return [
                session.scalar(select(func.count()).select_from(table)) for table in (EventRow, AssessmentRow)
            ]

    output, first_token = run()
    report, command = (line.partition(":")[2].strip() for line in output.splitlines()[-2:])
    assert "Simulated." in words_of((tmp_path / report).read_text())
    _, verb, _, buildings, _, data = shlex.split(command)
    assert verb == "serve"
    assert not (tmp_path / "real.sqlite3").exists()

    service = Service.open(Settings(buildings=buildings, data=data))
    with closing(service.store):
        before = counts()
        _, second_token = run()
        assert counts() == before
        with service.store.reading() as session:
            city = views.portfolio(session, service.buildings)
            assert find_token(session, second_token)
            assert not find_token(session, first_token)
        assert len(city) == 48
        assert sum(entry.latest.summary.shaking_source == "base" for entry in city) == 10
        assert {"red", "yellow", "green"} <= {entry.standing_tag.color for entry in city}
        assert any(len(entry.latest.summary.faulty_channels) == 1 for entry in city)
        assert {entry.latest.event_id for entry in city} == {1}
        client = TestClient(create_app(service), base_url="http://127.0.0.1")
        for entry in city:
            assert "Simulated." in words_of(client.get(f"/buildings/{entry.id}").text)
