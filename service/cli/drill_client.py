"""Sending a simulated record through a running service as a drill, by its public API."""

import time
from typing import Any

import httpx

from ingest import Earthquake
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
        facts = {key: getattr(earthquake, key) for key in ("magnitude", "latitude", "longitude", "depth_km")}
        query["event_id"] = _call(client, "POST", "/drills", json=facts | {"buildings": [building_id]})["id"]
    files = {"files": ("drill-simulated-record.csv", record)}
    submission = _call(client, "POST", f"/buildings/{building_id}/records", params=query, files=files)
    place, deadline = f"/submissions/{submission['id']}", time.monotonic() + wait_s
    while submission["pending"]:
        if time.monotonic() > deadline:
            raise DrillError(
                f"The drill was stored, but not assessed within {wait_s:g} s. Check the service's "
                f"/health, and follow /api/v1{place}."
            )
        time.sleep(_POLL_S)
        submission = _call(client, "GET", place)
    for shaking in submission["shakings"]:
        if shaking["assessment_id"]:
            return _call(client, "GET", f"/assessments/{shaking['assessment_id']}")
    raise DrillError(f"The service made no assessment of the drill. See /api/v1{place}.")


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
