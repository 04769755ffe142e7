"""The USGS feeds, query service and product files."""

import base64
import copy
import hashlib
import json
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from ingest.sources.usgs import UsgsSource
from tests.fakes.web import Answer, FakeServer, json_answer

PARAMETERS = {
    "format",
    "starttime",
    "endtime",
    "updatedafter",
    "includedeleted",
    "orderby",
    "limit",
    "eventid",
}


def milliseconds(time):
    return round(time.timestamp() * 1000)


class FakeUsgs(FakeServer):
    """Its clock is the real one plus `ahead`, so a test can let days pass."""

    def __init__(self, port=0):
        super().__init__(port)
        self.source = UsgsSource(self.url)
        self.features, self.products, self.files = [], {}, {}
        self.ahead = timedelta()

    @property
    def now(self):
        return datetime.now(UTC) + self.ahead

    def publish(self, id, *, mag=6.5, latitude=37.4, longitude=-118.4, depth=8.0, time=None, was=(), **facts):
        """Add an event, or replace the one with this id or an id in `was`, which it then also goes by."""
        with self.lock:
            old = [feature for feature in self.features if _ids(feature) & {id, *was}]
            ids = sorted({id, *was}.union(*map(_ids, old)))
            first_time = old[0]["properties"]["time"] if old else milliseconds(self.now)
            properties = {
                "mag": mag,
                "place": "Simulated",
                "time": milliseconds(time) if time else first_time,
                "updated": max([milliseconds(self.now), *(f["properties"]["updated"] + 1 for f in old)]),
                "status": "automatic",
                "ids": f",{','.join(ids)},",
                "types": ",origin,",
                "type": "earthquake",
            }
            geometry = {"type": "Point", "coordinates": [longitude, latitude, depth]}
            feature = {"type": "Feature", "id": id, "properties": properties | facts, "geometry": geometry}
            self.features = [other for other in self.features if other not in old] + [feature]

    def split(self, *ids):
        """Undo a merge. Each id is then published as an event of its own."""
        with self.lock:
            self.features = [feature for feature in self.features if not _ids(feature) & set(ids)]
        self.ahead += timedelta(seconds=1)

    def delete(self, id):
        self._update(id, status="deleted")

    def publish_rupture(self, id, document):
        data, path = json.dumps(document).encode(), f"/product/shakemap/{id}/download/rupture.json"
        self.files[path] = data
        listed = {"url": self.url + path, "sha256": base64.b64encode(hashlib.sha256(data).digest()).decode()}
        self.products[id] = {
            "shakemap": [{"status": "UPDATE", "contents": {"download/rupture.json": listed}}]
        }
        self._update(id, types=",origin,shakemap,")

    def publish_shakemap(self, id, files, *, source="us", weight=100, alerts=None):
        """A network's new version, from files by name. Those of other networks stay."""
        updated, contents = milliseconds(self.now), {}
        for name, data in files.items():
            self.files[path := f"/product/shakemap/{id}/{source}/{updated}/download/{name}"] = data
            digest = base64.b64encode(hashlib.sha256(data).digest()).decode()
            contents[f"download/{name}"] = {"url": self.url + path, "length": len(data), "sha256": digest}
        product = {
            "source": source,
            "code": id,
            "updateTime": updated,
            "preferredWeight": weight,
            "status": "UPDATE",
        }
        products = self.products.setdefault(id, {})
        others = [each for each in products.get("shakemap", ()) if each.get("source") != source]
        products["shakemap"] = [*others, product | {"contents": contents}]
        if alerts:
            products["ground-failure"] = [
                {"properties": {f"{kind}-alert": level for kind, level in alerts.items()}}
            ]
        self._update(id, types=",origin,shakemap,")

    def publish_forecast(self, id, document):
        self.files[path := f"/product/oaf/{id}/forecast.json"] = json.dumps(document).encode()
        self.products[id] = {
            "oaf": [{"status": "UPDATE", "contents": {"forecast.json": {"url": self.url + path}}}]
        }
        self._update(id, types=",oaf,origin,")

    def replay(self, recorded):
        """Take in a recorded feed, query or detail reply, and set the clock to just after its last event."""
        document = json.loads(recorded.replace(b"https://earthquake.usgs.gov", self.url.encode()))
        for feature in document.get("features", [document]):
            self.products[feature["id"]] = feature["properties"].pop("products", {})
            self.features.append(feature)
        last = max(feature["properties"]["time"] for feature in self.features)
        self.ahead = datetime.fromtimestamp(last / 1000 + 60, UTC) - datetime.now(UTC)

    def replay_rupture(self, id, recorded):
        url = self.products[id]["shakemap"][0]["contents"]["download/rupture.json"]["url"]
        self.files[urlsplit(url).path] = recorded

    def _update(self, id, **facts):
        with self.lock:
            (properties,) = (feature["properties"] for feature in self.features if id in _ids(feature))
            properties |= facts | {"updated": max(milliseconds(self.now), properties["updated"] + 1)}

    def answer(self, request):
        if request.path == "/earthquakes/feed/v1.0/summary/all_hour.geojson":
            return self._collection(self._select(milliseconds(self.now - timedelta(hours=1)))[::-1])
        if request.path == "/fdsnws/event/1/query":
            if set(request.query) - PARAMETERS:
                return Answer(400, b"Error 400: Bad Request\n\nUnknown parameter")
            if request.query.get("format") != "geojson":
                return Answer(200, b"<q:quakeml/>")
            return (
                self._detail(request.query["eventid"]) if "eventid" in request.query else self._query(request)
            )
        if request.path in self.files:
            return Answer(200, self.files[request.path])
        return Answer(404, b"Error 404: Not Found")

    def _select(self, from_ms, updated_after_ms=-1, deleted=False):
        chosen = [
            feature
            for feature in self.features
            if feature["properties"]["time"] >= from_ms
            and feature["properties"]["updated"] > updated_after_ms
            and (deleted or feature["properties"]["status"] != "deleted")
        ]
        return sorted(chosen, key=lambda feature: feature["properties"]["time"])

    def _query(self, request):
        def moment(name, default):
            text = request.query.get(name)
            return milliseconds(datetime.fromisoformat(text).replace(tzinfo=UTC)) if text else default

        chosen = self._select(
            moment("starttime", milliseconds(self.now - timedelta(days=30))),
            moment("updatedafter", -1),
            request.query.get("includedeleted") == "true",
        )
        chosen = chosen if request.query.get("orderby") == "time-asc" else chosen[::-1]
        chosen = chosen[: int(request.query.get("limit", len(chosen)))]
        return Answer(400, b"Error 400: Bad Request") if len(chosen) > 20_000 else self._collection(chosen)

    def _collection(self, features):
        metadata = {"generated": milliseconds(self.now), "status": 200, "count": len(features)}
        return json_answer({"type": "FeatureCollection", "metadata": metadata, "features": features})

    def _detail(self, id):
        for feature in self.features:
            if id in _ids(feature):
                if feature["properties"]["status"] == "deleted":
                    return Answer(409, b"Error 409: Conflict")
                detail = copy.deepcopy(feature)
                detail["properties"]["products"] = self.products.get(feature["id"], {})
                return json_answer(detail)
        return Answer(404, b"Error 404: Not Found")


def _ids(feature):
    return set(feature["properties"]["ids"].strip(",").split(","))
