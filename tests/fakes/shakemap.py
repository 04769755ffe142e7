"""A ShakeMap grid as version 4 writes it."""

import numpy as np

MEASURES = {"PGA": 1.0, "PGV": 0.9, "PSA03": 2.1, "PSA10": 0.9, "PSA30": 0.2}


def grid_xml(
    pga_pct=30.0, *, middle=(37.37, -118.4), kind="ACTUAL", event="nc1", std=None, time="2024-03-01T12:00:00"
):
    """One degree across. `pga_pct` is a number or a function of place. `std` makes the uncertainty file."""
    north, east = middle
    names = [f"STD{name}" if std else name for name in MEASURES]
    rows = []
    for latitude in np.linspace(north + 0.5, north - 0.5, 11):
        for longitude in np.linspace(east - 0.5, east + 0.5, 11):
            pga = pga_pct(latitude, longitude) if callable(pga_pct) else pga_pct
            values = [std or pga * share for share in MEASURES.values()]
            rows.append(" ".join(f"{value:.4f}" for value in (longitude, latitude, *values)))
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units=""/>'
        for n, name in enumerate(["LON", "LAT", *names], 1)
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>',
        f'<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{event}"',
        f' shakemap_version="2" shakemap_originator="nc" shakemap_event_type="{kind}">',
        f'<event event_id="{event}" magnitude="6.0" depth="8" lat="{north + 0.05}" lon="{east}"',
        f' event_timestamp="{time}" event_network="nc" event_description="Simulated" seismic_stations="30"/>',
        f'<grid_specification lon_min="{east - 0.5}" lat_min="{north - 0.5}" lon_max="{east + 0.5}"',
        f' lat_max="{north + 0.5}" nlon="11" nlat="11"/>{fields}<grid_data>',
        *rows,
        "</grid_data></shakemap_grid>",
    ]
    return "\n".join(lines).encode()
