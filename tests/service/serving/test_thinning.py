from datetime import timedelta

from sqlalchemy import update

from service.store import now
from service.store.tables import AssessmentRow, Blob, JobRow, RecordRow, ShakingRow
from service.store.thinning import thin
from tests.service.serving.harness import ORIGIN, record_csv


def test_old_weak_records_and_superseded_revisions_go_and_what_a_tag_rests_on_stays(make_site, database_url):
    site = make_site(database_url=database_url, subscriptions={})
    for day in range(14):
        peak_g = 3.0 if day == 1 else 0.002
        site.assess({f"{day}.csv": record_csv(peak_g, origin=ORIGIN + timedelta(days=day))})
    red = site.live_shakings()[1]
    site.revise(site.live_shakings()[-1].id, "yellow")
    before = site.latest(), site.client.get("/api/v1/buildings/office/condition").json()

    def sizes_after_thinning(older_than):
        with site.store.writing() as session:
            session.execute(update(JobRow).values(state="done", finished_at=now()))
            thin(session, "office", older_than)
        return [len(site.rows(table)) for table in (ShakingRow, AssessmentRow, RecordRow, Blob)]

    whole = sizes_after_thinning(now() - timedelta(days=1))
    assert whole[:3] == [14, 15, 14]
    assert sizes_after_thinning(now() + timedelta(days=1)) == [12, 12, 12, whole[3] - 2]
    assert (site.latest(), site.client.get("/api/v1/buildings/office/condition").json()) == before
    assert (site.standing().color, site.rows(ShakingRow, id=red.id)[0].color) == ("red", "red")
    assert site.settings.thin_after_days is None
