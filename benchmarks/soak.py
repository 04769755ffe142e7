"""Kill the service and its workers at random, with a stream, uploads and deliveries in flight.

python -m benchmarks.soak [KILLS]

All records are simulated. It exits with 1 if anything was lost, stored twice or set aside. Linux only.
"""

import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from hashlib import sha256
from pathlib import Path

import httpx

from service.store import now
from service.store.tables import AlertRow, AssessmentRow, DeliveryRow, JobRow, RecordRow, ShakingRow
from tests.fakes.recordings import simulated_recording
from tests.fakes.seedlink import FakeSeedLink
from tests.service.serving.harness import Served, eventually, office, rows_in
from tests.service.serving.peers import Receiver
from tests.service.serving.test_failures import batch, local_workers, upload

MEAN_BETWEEN_KILLS_S = 2.5
QUAKE_S, SENT_IN_S = 180, 15
START = now().replace(microsecond=0) - timedelta(days=2)


def quake(number):
    return simulated_recording(0.1, start=START + timedelta(seconds=number * QUAKE_S), id="wired")


def stream(server, sent, over):
    while not over.is_set():
        packets = quake(len(sent)).packets()
        for first in range(0, len(packets), 10):
            server.publish(packets[first : first + 10])
            time.sleep(10 * SENT_IN_S / len(packets))
        sent.append(quake(len(sent)).onset)


def send(served, records, headers):
    """By turns to the inbox and to the API, where a sender tries again until it hears 202."""
    for number, (building_id, content) in enumerate(records.items()):

        def accepted(building_id=building_id, content=content):
            with suppress(httpx.TransportError):
                return upload(served, building_id, content, headers).status_code == 202

        served.drop(building_id, "a.csv", content) if number % 2 else eventually(accepted)
        time.sleep(2 * MEAN_BETWEEN_KILLS_S)


def kill_at_random(served, kills):
    chance, killed = random.Random(0), Counter()
    while killed["service"] + killed["worker"] < kills:
        time.sleep(chance.expovariate(1 / MEAN_BETWEEN_KILLS_S))
        in_hand = bool(rows_in(served.store, JobRow, state="running"))
        if chance.random() < 0.3:
            served.kill()
            served.start()
            killed.update(service=1, with_a_job_running=in_hand)
        elif workers := local_workers(served):
            with suppress(ProcessLookupError):
                os.kill(chance.choice(workers), signal.SIGKILL)
                killed.update(worker=1, with_a_job_running=in_hand)
    return killed


def faults(store, records, onsets, receiver):
    shakings, assessments = rows_in(store, ShakingRow), {row.id: row for row in rows_in(store, AssessmentRow)}
    wired = [each for each in shakings if each.building_id == "wired"]
    stored = Counter(each.sha256 for each in rows_in(store, RecordRow) if each.name == "a.csv")
    final = [assessments.get(each.assessment_id) for each in shakings]
    alerts = rows_in(store, AlertRow, subscription="duty")
    outdated = {each.alert_id for each in rows_in(store, DeliveryRow) if each.outcome == "outdated"}
    received, per_building = {call.id for call in receiver.calls}, Counter(s.building_id for s in shakings)
    return {
        "files not stored exactly once": sum(
            stored[sha256(each).hexdigest()] != 1 for each in records.values()
        ),
        "uploads without exactly one shaking": sum(per_building[name] != 1 for name in records),
        "streamed earthquakes without exactly one": sum(
            sum(each.starts_at <= onset <= each.ends_at for each in wired) != 1 for onset in onsets
        )
        + abs(len(wired) - len(onsets)),
        "shakings not ending in a whole green": sum(
            not row
            or (row.color, row.summary["status"], "early" in row.summary) != ("green", "complete", False)
            for row in final
        ),
        "uploads assessed twice": sum(
            row.revision > 1 for row, each in zip(final, shakings, strict=True) if row and each not in wired
        ),
        "shakings with no alert": len({each.id for each in shakings} - {each.shaking_id for each in alerts}),
        "alerts neither received nor outdated": sum(
            each.uid not in received and each.id not in outdated for each in alerts
        ),
        "jobs set aside": len(rows_in(store, JobRow, state="set_aside")),
    }


def main():
    kills = int(sys.argv[1]) if sys.argv[1:] else 300
    records, onsets, over = batch(kills // 2), [], threading.Event()
    with tempfile.TemporaryDirectory() as scratch, Receiver() as receiver, FakeSeedLink() as server:
        (metadata := Path(scratch, "station.xml")).write_bytes(quake(0).station_xml)
        settings = {
            "subscriptions": {"duty": receiver.subscription},
            "seedlink": {"own": {"host": "127.0.0.1", "port": server.port, "station_xml": str(metadata)}},
            "samples": 1000,
        }
        with Served(Path(scratch), [quake(0).building, *map(office, records)], **settings) as served:
            senders = [
                threading.Thread(target=stream, args=(server, onsets, over), daemon=True),
                threading.Thread(target=send, args=(served, records, served.token("upload")), daemon=True),
            ]
            senders[0].start()
            served.eventually(lambda: receiver.calls)
            senders[1].start()
            killed = kill_at_random(served, kills)
            over.set()
            for sender in senders:
                sender.join()
            served.wait_until_up()
            time.sleep(30)  # The stream catches up, and the inbox settles.
            eventually(
                lambda: {job.state for job in rows_in(served.store, JobRow)} <= {"done", "set_aside"},
                "jobs",
                900,
            )
            served.wait_until_idle()
            found = faults(served.store, records, onsets, receiver)
            crashes = [job.crashes for job in rows_in(served.store, JobRow)]
    ids = [call.id for call in receiver.calls]
    print(f"Kills: {dict(killed)}. {len(records)} files and {len(onsets)} streamed earthquakes.")
    print(f"Jobs interrupted: {sum(map(bool, crashes))}, at most {max(crashes)} times.")
    print(f"Alerts received: {len(set(ids))}, and {len(ids) - len(set(ids))} again under the same id.")
    for name, count in found.items():
        print(f"{count:4} {name}")
    sys.exit(any(found.values()))


if __name__ == "__main__":
    main()
