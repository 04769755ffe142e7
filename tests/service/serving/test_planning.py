import socket
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from service.cli.drill_client import DrillError, send_drill
from service.demo.record import simulate_earthquake, simulated_csv
from tests.service.serving.harness import Served, Site, office, record_csv, write_buildings

LAYOUTS = "/api/v1/buildings/office/layouts"
QUICK = {"samples": 100, "method": "spline"}


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    site.store.close()


def finished(site, **request):
    reply = site.client.post(LAYOUTS, json=QUICK | request, headers=site.token("plan"))
    assert (reply.status_code, reply.json()["state"]) == (202, "queued")
    site.drain()
    return site.client.get(reply.headers["location"]).json()


def test_job_studies_the_latest_record_as_the_command_does(site, quaketag, tmp_path):
    record = record_csv(0.3)
    shaking_id = site.assess({"record.csv": record})["shaking_id"]
    site.submit({"drill.csv": record_csv(0.1, datetime.now(UTC))}, reality="drill")
    site.drain()
    job = finished(site, compare={"mine": [0, 3]})
    assert (job["state"], job["progress"], job["request"]["shaking_ids"]) == ("done", 1, [shaking_id])
    (tmp_path / "record.csv").write_bytes(record)
    files = tmp_path / "buildings" / "office.toml", tmp_path / "record.csv"
    printed = quaketag("layouts", *files, "--samples", 100, "--method", "spline", "--json").json
    assert job["result"]["levels"] == printed["levels"]
    assert job["result"]["compared"]["mine"]["layout"] == [0, 3]


def test_a_building_with_no_record_is_simulated(site):
    assert [each["source"] for each in finished(site)["result"]["events"]] == ["simulated"]
    asked = finished(site, simulate=[{"magnitude": 7, "distance_km": 20}, {"magnitude": 6, "distance_km": 5}])
    assert len(asked["result"]["events"]) == 2


def test_a_study_that_cannot_run_is_set_aside_with_its_reason(site):
    job = finished(site, component="nothing")
    assert job["state"] == "set_aside"
    assert "has no component" in job["error"]


@pytest.mark.parametrize(
    ("request_body", "status", "words"),
    [
        ({"compare": {"a": [9]}}, 422, "roof level 3"),
        ({"scale": 0}, 422, "scale"),
        ({"scael": 2}, 422, "scael"),
        ({"shaking_ids": [77]}, 404, "no shaking 77"),
        (
            {"samples": 200_000, "epistemic_betas": [0.1] * 6, "compare": {str(at): [0] for at in range(50)}}
            | {"simulate": [{"magnitude": 7, "distance_km": 9}] * 5},
            422,
            "too large",
        ),
    ],
)
def test_bad_requests_are_refused_before_they_are_queued(site, request_body, status, words):
    reply = site.client.post(LAYOUTS, json=request_body, headers=site.token("plan"))
    assert reply.status_code == status
    assert words in reply.json()["detail"]
    assert site.client.get("/api/v1/jobs").json()["total"] == 0


def test_a_study_needs_the_plan_scope_for_that_building(site):
    assert site.client.post(LAYOUTS).status_code == 401
    assert site.client.post(LAYOUTS, headers=site.token("upload")).status_code == 403
    assert site.client.post(LAYOUTS, headers=site.token("plan", buildings=["other"])).status_code == 403
    assert site.client.post(LAYOUTS, headers=site.token("plan")).status_code == 202


def test_queueing_a_study_loads_no_loss_engine():
    code = "import sys, service.jobs.layout_requests; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_drill_that_is_not_assessed_in_time_says_where_to_follow_it(site):
    site.client.headers.update(site.token("upload"))
    with pytest.raises(DrillError, match="/api/v1/submissions/1"):
        send_drill(site.client, "office", record_csv(), None, wait_s=0)


def test_drill_names_a_service_that_does_not_answer(quaketag, tmp_path):
    building = write_buildings(tmp_path, [office()]) / "office.toml"
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        done = quaketag(
            "drill", building, "--url", f"http://127.0.0.1:{silent.getsockname()[1]}", "--token", "t"
        )
    assert done.code == 2
    assert "Is `quaketag serve` running" in done.err
    assert "--url must be" in quaketag("drill", building, "--url", "office", "--token", "t").err


def test_drills_run_through_a_real_service_and_leave_its_tag_alone(quaketag, tmp_path):
    (small := tmp_path / "small.csv").write_bytes(
        simulated_csv(simulate_earthquake(office(), 5.5, 8, 0).channels)
    )
    with Served(tmp_path, [office()], samples=200, workers={"count": 1}) as served:
        served.drop("office", "real.csv", record_csv())
        before = served.latest("office", status="complete")
        token = served.token("plan", "upload", "read")["Authorization"].split()[1]
        drill = ["drill", served.buildings / "office.toml", "--url", served.client.base_url, "--token"]

        assert "refused the drill" in quaketag(*drill, "wrong").err
        strong = quaketag(*drill, token, "--magnitude", 8.5, "--distance-km", 0, "--json").json
        assert (strong["reality"], strong["simulated"], strong["preliminary"]) == ("drill", True, False)
        assert strong["earthquake"]["magnitude"] == 8.5
        assert strong["tag"]["color"] != "green"
        scaled = quaketag(*drill, token, small, "--from-magnitude", 5.5)
        assert "real tag stands: green" in " ".join(scaled.out.split())

        after = served.latest("office")
        assert (after["assessment_id"], after["standing_tag"]) == (
            before["assessment_id"],
            before["standing_tag"],
        )
