"""Sending a simulated record through a running service as a drill, by its public API."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import httpx

from ingest import Earthquake
from ingest.shakemap.products import read_named
from stations import QuaketagError

_POLL_S = 0.5


class DrillError(QuaketagError):
    """The service could not be reached, refused the drill, or did not finish it."""


def send_drill(
    client: httpx.Client, building_id: str, record: bytes, earthquake: Earthquake | None, wait_s: float
) -> dict[str, Any]:
    """The drill's assessment, as served. With an earthquake, a preliminary estimate goes first."""
    # Asked first, so that a token which cannot read the result starts nothing.
    _call(client, "GET", f"/buildings/{building_id}")
    query: dict[str, Any] = {"drill": True}
    if earthquake:
        query["event_id"] = _call(
            client, "POST", "/drills", json=_facts(earthquake) | {"buildings": [building_id]}
        )["id"]
    files = {"files": ("drill-simulated-record.csv", record)}
    submission = _call(client, "POST", f"/buildings/{building_id}/records", params=query, files=files)
    place = f"/submissions/{submission['id']}"
    submission = _when_done(client, place, wait_s)
    for shaking in submission["shakings"]:
        if shaking["assessment_id"]:
            return _call(client, "GET", f"/assessments/{shaking['assessment_id']}")
    raise DrillError(f"The service made no assessment of the drill. See /api/v1{place}.")


def drill_portfolio(
    client: httpx.Client, earthquake: Earthquake | None, paths: Mapping[str, Path | None], wait_s: float
) -> tuple[int, dict[str, Any]]:
    """The event's id and its totals, from an earthquake or else from a ShakeMap's files."""
    _call(client, "GET", "/events", params={"limit": 1})
    if earthquake:
        event = _call(client, "POST", "/drills", json=_facts(earthquake))
    else:
        files = {part: (path.name, read_named(path)) for part, path in paths.items() if path}
        event = _call(client, "POST", "/shakemaps", params={"drill": True}, files=files)
    return event["id"], _when_done(client, f"/events/{event['id']}/totals", wait_s)


def _facts(earthquake: Earthquake) -> dict[str, float]:
    names = ("magnitude", "latitude", "longitude", "depth_km")
    return {name: value for name in names if (value := getattr(earthquake, name)) is not None}


def _when_done(client: httpx.Client, place: str, wait_s: float) -> dict[str, Any]:
    started = time.monotonic()
    while (found := _call(client, "GET", place))["pending"]:
        if (waited_s := time.monotonic() - started) > wait_s:
            raise DrillError(
                f"The drill was stored, but not assessed within {wait_s:g} s. Check the service's "
                f"/health, and follow /api/v1{place}."
            )
        time.sleep(max(_POLL_S, waited_s / 10))
    return found


def _call(client: httpx.Client, method: str, path: str, **request: Any) -> dict[str, Any]:
    service = client.base_url.copy_with(username=None, password=None)
    try:
        reply = client.request(method, f"/api/v1{path}", **request)
    except httpx.HTTPError as error:
        raise DrillError(f"{service}: no answer ({error}). Is `quaketag serve` running there?") from error
    try:
        document = reply.json()
    except ValueError:
        document = None
    if not isinstance(document, dict):
        raise DrillError(f"{service} answered {reply.status_code}, and not as a quaketag service does.")
    if not reply.is_success:
        hint = " A drill needs the scopes plan, upload and read." if reply.status_code in (401, 403) else ""
        raise DrillError(f"{service} refused the drill: {document.get('detail', reply.status_code)}{hint}")
    return document
