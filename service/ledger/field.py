"""What is known of the shaking at each site of an event, and who is assessed again when that changes."""

from collections.abc import Mapping

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from rapid.ground_motion.site import SiteShaking
from service.config import Selection
from service.ledger import events
from service.ledger.shakings import evidence_changed, is_measured
from service.store.tables import EventRow
from stations import Building

SITE = TypeAdapter(SiteShaking)
# Judgement: less than this, in a log median or in its deviation, leaves an estimate as it was.
_MATERIAL_LOG, _MATERIAL_BETA = 0.1, 0.04


def note_field(
    session: Session,
    event: EventRow,
    sites: Mapping[str, tuple[SiteShaking | None, SiteShaking | None]],
    buildings: Mapping[str, Building],
    selection: Selection,
) -> None:
    """`sites` gives each building's shaking, and that by the model alone."""
    shakings = {shaking.building_id: shaking for shaking in events.shakings_of(session, event.id, sites=True)}
    # A drill may be meant for a few buildings, unless it is a whole scenario map.
    may_add = event.reality != "drill" or bool(event.shakemap)
    for name, (site, bare) in sites.items():
        pga_g = site.prediction.pga_g if site else 0.0
        shaking = shakings.get(name)
        is_news = site != bare and may_add and pga_g >= selection.min_pga_g
        if is_news and (shaking is None or shaking.withdrawn == events.NO_LONGER_SELECTED):
            shaking = shaking or events.shaking_for(session, event, buildings[name], pga_g)
            shaking.withdrawn = None
            evidence_changed(session, shaking, queue=False)
        if shaking is None or shaking.withdrawn:
            continue
        before = SITE.validate_python(shaking.site_shaking) if shaking.site_shaking else bare
        waiting = shaking.assessed_version < shaking.version
        if waiting or _differs(before, site):
            stored = None if site == bare else SITE.dump_python(site, mode="json") if site else None
            same, shaking.site_shaking = stored == shaking.site_shaking, stored
            shaking.expected_pga_g = pga_g or shaking.expected_pga_g
            # A record needs the site's shaking only to be checked against a map.
            newly_mapped = site and site.source == "shakemap" and not (before and before.source == "shakemap")
            if waiting:
                shaking.version += 1  # An assessment under way has the old figures.
            elif not same and (newly_mapped or not is_measured(session, shaking)):
                evidence_changed(session, shaking, queue=False)
    events.queue_waiting(session, event.id)


def _differs(before: SiteShaking | None, after: SiteShaking | None) -> bool:
    if before is None or after is None:
        return before is not after
    return bool(
        (before.source, bool(before.outside)) != (after.source, bool(after.outside))
        or np.abs(np.subtract(before.log_median, after.log_median)).max() >= _MATERIAL_LOG
        or np.abs(np.subtract(before.beta, after.beta)).max() >= _MATERIAL_BETA
    )
