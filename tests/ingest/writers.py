"""Small files in each format, written from the formats' descriptions. Acceleration is given in m/s²."""

import io
import tarfile
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
from openpyxl import Workbook
from pymseed import DataEncoding, MS3Record

G = 9.80665
START = datetime(2021, 3, 4, 5, 6, 7, 250_000, tzinfo=UTC)
DT = 0.01


def motion(samples=203, seed=0):
    """Zero-mean, so that formats which store counts give it back unchanged."""
    values = np.random.default_rng(seed).normal(0, 0.8, samples)
    return values - values.mean()


def fields(values, spec, per_line):
    texts = [format(value, spec) for value in values]
    return ["".join(texts[at : at + per_line]) for at in range(0, len(texts), per_line)]


def header(size, null, given):
    return [given.get(position, null) for position in range(1, size + 1)]


def text(lines, end="\n"):
    return (end.join(lines) + end).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def cosmos(
    values, *, stage=1, number=3, location="Roof", integers=(), reals=(), comments=(), station="NP-1234"
):
    title = ("Raw acceleration counts", "Uncorrected acceleration", "Corrected acceleration")[stage]
    whole = {1: stage, 2: 1, 3: 4 if stage else 50, 40: 2021, 41: 63, 42: 3, 43: 4, 44: 5, 45: 6, 50: number}
    whole |= {54: 90} | dict(integers)
    real = {1: 34.0, 2: -118.0, 22: 0.3, 30: 7.25, 34: 0.02, 42: 1.25, 54: 0.1, 57: 40, 62: DT * 1000} | dict(
        reals
    )
    if stage:
        unit, data = "cm/sec2(04),Format=(1E15.6)", fields(np.asarray(values) * 100, "15.6e", 1)
    else:
        counts = np.rint(np.asarray(values) / G * 1.25 / 0.3e-6).astype(int) - 50_000
        unit, data = "counts (50),Format=(10I8)", fields(counts, "8d", 10)
    return text(
        [
            f"{title:26}(Format v01.20 with 13 text lines)",
            *["Made-up record"] * 3,
            f"Statn No: 02-001234 Code:{station:9} USGS  Test Building",
            *["-"] * 3,
            f"Sta Chan   ?:Other   (Rcrdr Chan  1) Location:{location}",
            *["-"] * 3,
            "Values used when parameter or data value is unknown/unspecified:   -999, -999.00",
            " 100 Integer-header values follow on  10 lines, Format= (10I8)",
            *fields(header(100, -999, whole), "8d", 10),
            " 100 Real-header values follow on  17 lines, Format= (6F13.6)",
            *fields(header(100, -999.0, real), "13.6f", 6),
            f'{len(comments):4} Comment line(s) follow, each starting with a "|":',
            *comments,
            f"{len(values):8} acceleration pts, approx    2 secs, units={unit}",
            *data,
            "End-of-data",
        ]
    )


def _csmip_text(channel, time, name):
    return [
        "Uncorrected Accelerogram Data             Processed: 03/04/21, CGS",
        "Rcrd of Wed Mar  3, 2021 21:06:07.2 PST",
        "Made-up record",
        f"12345-A0001-21063.01                 {time}",
        "Station No. 12345   34.000N, 118.000W    K2      s/n    1",
        f"{name:42}CGS",
        channel,
        *["-"] * 3,
    ]


def csmip(
    values,
    *,
    volume=1,
    channel="Chan  3:  90 Deg                    Location: Roof",
    time="Start time:  3/04/21, 05:06: 7.25 UTC (GPS)",
    name="Test Building",
    times=None,
):
    """Volume 1, volume 2, or with `times` a film record in capitals."""
    values, lines = np.asarray(values), _csmip_text(channel, time, name)
    integers = fields([0] * 100, "5d", 16)
    if volume == 2:
        band = "Accelerogram bandpass filtered with 3 dB pts at   .10 and 40.00 cyc/sec"
        lines = ["Corrected accelerogram   12345-A0001-21063.01", *lines, *["-"] * 3, band, *["-"] * 10]
        lines += integers + fields([0.0] * 100, "10.3f", 8)
        for kind, unit, scale in (("accel", "cm/sec2", 100), ("veloc", "cm/sec", 7), ("displ", "cm", 1)):
            lines.append(
                f"{len(values):6} points of {kind} data equally spaced at  .010 sec, in {unit}. (8f10.5)"
            )
            lines += fields(values * scale, "10.5f", 8)
    else:
        lines += [f"No. of Points = {len(values):6}", "Units of uncor accel are sec and g/10.", "-"]
        lines += integers + fields([0.0] * 50, "10.3f", 8)
        if times is None:
            lines.append(
                f"{len(values):6} Accelerogram points at 100 pts/sec in units of g.  Format: (8f9.6)"
            )
            lines += fields(values / G, "9.6f", 8)
        else:
            lines = [line.upper() for line in lines] + fields(
                np.c_[times, values / G * 10].ravel(), "7.3f", 10
            )
    return text([*lines, "/&  ----------  End of data for channel  ----------"], "\r\n")


def smc(values, *, title="2 CORRECTED ACCELEROGRAM", integers=(), reals=(), times=None):
    numbers = np.asarray(values) * 100
    numbers = numbers if times is None else np.c_[times, numbers].ravel()
    whole = {2: 2021, 3: 63, 4: 5, 5: 6, 6: 7, 7: 250, 8: 55, 9: 3, 10: 3, 11: 3, 13: 90, 14: 90, 16: 1}
    whole |= {17: len(numbers), 30: 1234} | dict(integers)
    real = {2: 1 / DT if times is None else 1.7e38, 4: -118.5, 11: 34.0, 12: -118.0} | dict(reals)
    short = [f"{value:10.4E}".replace("E+0", "E+").replace("E-0", "E-").rjust(10) for value in numbers]
    return text(
        [
            *(title, "*", "TEST", "*", "*", "station = Test Building   component= 90", "*"),
            *("inst type=K2      data source = USGS", "*", "*", "*"),
            *fields(header(48, -32768, whole), "10d", 8),
            *fields(header(50, 1.7e38, real), "15.7E", 5),
            "|Made-up record",
            *fields(short, "", 8),
        ]
    )


def geonet(values, *, corrected=False, component="N90E", padding=0):
    count = len(values)
    whole = {9: 2021, 10: 3, 19: 4, 20: 5, 31: count, 32: padding, 34: count, 39: 6, 40: 7250}
    data = fields(np.asarray(values) * 1000, "8.1f", 10)
    return text(
        [
            f"{'Corrected' if corrected else 'Uncorrected'} accelerogram 20210304_050607_TEST_2A GNS Science",
            "Site TEST      41 15 00S  174 45 00E",
            *["Test Building"] * 8,
            "Raw readings in units of 1.00 mm/s/s  at intervals of 0.010 s",
            "Band-pass filter transition bands are .10-.25 Hz and 24.50-25.50 Hz" if corrected else "-",
            f"Component {component}",
            *["-"] * 3,
            *fields(header(40, 0, whole), "8d", 10),
            *fields(header(60, 0.0, {26: DT}), "8.4f", 10),
            *(data * 3 if corrected else data),
        ]
    )


def peer(values, *, old=False, quantity="ACCELERATION TIME SERIES IN UNITS OF G"):
    size = f"{len(values):6}   .01000   NPTS, DT" if old else f"NPTS={len(values):7}, DT=   .0100 SEC,"
    title = ["PEER NGA STRONG MOTION DATABASE RECORD", "Made up, 3/4/2021, Test Building, 90", quantity, size]
    return text(title + fields(np.asarray(values) / G, "15.7E", 5))


def knet(values):
    """Whole seconds only, as the format has it. Japan is nine hours ahead, and recorders add 15 s."""
    labelled = {
        **{
            "Origin Time": "2021/03/04 14:06:00",
            "Lat.": 35.0,
            "Long.": 139.0,
            "Depth. (km)": 10,
            "Mag.": 6.0,
        },
        **{"Station Code": "TST001", "Station Lat.": 35.1, "Station Long.": 139.1, "Station Height(m)": 3},
        **{"Record Time": "2021/03/04 14:06:22", "Sampling Freq(Hz)": "100Hz"},
        **{"Duration Time(s)": len(values) // 100, "Dir.": "E-W", "Scale Factor": "2000(gal)/8388608"},
        **{"Max. Acc. (gal)": 1.0, "Last Correction": "2021/03/04 14:00:00", "Memo.": ""},
    }
    counts = np.rint(np.asarray(values) * 100 * 8388608 / 2000).astype(int) + 9_000
    return text([f"{label:18}{value}" for label, value in labelled.items()] + fields(counts, "9d", 8))


SENSITIVITY = 400_000.0


def seismic(counts, kind="MSEED", *, code="XX.TEST.01.HNE", start=START, dt=DT, sac=None):
    import obspy

    names = dict(zip(("network", "station", "location", "channel"), code.split("."), strict=True))
    trace = obspy.Trace(np.asarray(counts), {**names, "starttime": obspy.UTCDateTime(start), "delta": dt})
    if sac:
        trace.stats.sac = sac
    buffer = io.BytesIO()
    trace.write(buffer, format=kind, **({"reclen": 256} if kind == "MSEED" else {}))
    return buffer.getvalue()


def counts_of(values):
    return np.rint(np.asarray(values) * SENSITIVITY).astype(np.int32) + 7_000


def epoch(code="HNE", *, value=SENSITIVITY, unit="M/S**2", azimuth=90, dip=0, start="2020", end=None):
    dates = f'startDate="{start}-01-01T00:00:00"' + (f' endDate="{end}-01-01T00:00:00"' if end else "")
    return (
        f'<Channel code="{code}" locationCode="01" {dates}><Latitude>34</Latitude><Longitude>-118</Longitude>'
        f"<Elevation>0</Elevation><Depth>0</Depth><Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip>"
        f"<Response><InstrumentSensitivity><Value>{value}</Value><Frequency>1</Frequency>"
        f"<InputUnits><Name>{unit}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>"
        "</InstrumentSensitivity></Response></Channel>"
    )


def stationxml(*epochs):
    """With a sensitivity and no stages."""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">'
        '<Source>test</Source><Created>2021-01-01T00:00:00</Created><Network code="XX"><Station code="TEST">'
        "<Latitude>34</Latitude><Longitude>-118</Longitude><Elevation>0</Elevation>"
        f"<Site><Name>Test Building</Name></Site>{''.join(epochs or [epoch()])}</Station></Network>"
        "</FDSNStationXML>"
    ).encode()


def table(columns, *, first_s=0.0, dt=DT):
    rows = np.column_stack([first_s + dt * np.arange(len(next(iter(columns.values())))), *columns.values()])
    return text([",".join(["time", *columns]), *(",".join(f"{cell:.6f}" for cell in row) for row in rows)])


def tarred(members, mode="w"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, data in members.items():
            (member := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def workbook(**sheets):
    (book := Workbook()).remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def miniseed_3(counts):
    record = MS3Record()
    record.sourceid, record.samprate, record.encoding = "FDSN:XX_TEST_01_H_N_E", 1 / DT, DataEncoding.STEIM2
    record.set_starttime_str(f"{START:%Y-%m-%dT%H:%M:%S.%fZ}")
    record.formatversion, record.reclen = 3, 256
    return b"".join(record.generate(counts.astype(np.int32), "i"))


def slist(values, unit="M/S**2"):
    title = f"TIMESERIES XX_TEST_01_HNE_, {len(values)} samples, 100 sps, {START:%Y-%m-%dT%H:%M:%S.%f}"
    return text([f"{title}, SLIST, FLOAT, {unit}", *fields(values, "+15.6e", 6)])


def esm(values, kind="ACCELERATION"):
    facts = {
        **{"EVENT_NAME": "TRIAL", "EVENT_DATE_YYYYMMDD": "20210304", "EVENT_TIME_HHMMSS": "050600"},
        **{"NETWORK": "XX", "STATION_CODE": "TEST", "LOCATION": "", "STREAM": "HNE", "UNITS": "cm/s^2"},
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20210304_050607.250",
        **{"SAMPLING_INTERVAL_S": DT, "NDATA": len(values), "DATA_TYPE": kind},
    }
    return text([*(f"{key}: {value}" for key, value in facts.items()), *fields(100 * values, ".6f", 1)])


def afad(values):
    facts = {
        **{"STATION ID": "0921", "RECORD TIME": "04/03/2021 05:06:07.250000 (GMT)"},
        **{"NUMBER OF DATA": len(values), "SAMPLING INTERVAL (sec)": DT},
    }
    lines = [f"{key:24}: {value}" for key, value in facts.items()]
    return text(
        ["STRONG GROUND MOTION RECORDS OF TURKIYE", *lines, "   E-W", *fields(100 * values, "12.6f", 1)]
    )


def cwb(values):
    facts = {
        **{"StationCode": "TEST", "StartTime(GMT+08)": f"{START + timedelta(hours=8):%Y/%m/%d-%H:%M:%S.%f}"},
        **{"RecordLength(sec)": len(values) * DT, "SampleRate(Hz)": 100, "AmplitudeUnit": " gal. DCoffset"},
        "DataSequence": "Time E(+)",
    }
    rows = fields(np.c_[DT * np.arange(len(values)), 100 * values].ravel(), "10.3f", 2)
    return text([*(f"#{key}: {value}" for key, value in facts.items()), *rows])


def asa(values):
    facts = {
        **{"CLAVE DE LA ESTACION": "TEST", "ORIENTACION C1-C6 (rumbo;orientacion)": "/N90E"},
        **{"INTERVALO DE MUESTREO, C1-C6 (s)": f"/{DT}", "FECHA DEL SISMO [GMT]": "2021/03/04"},
        **{
            "HORA DE LA PRIMERA MUESTRA (GMT)": "05:06:07.25",
            "NUM. TOTAL DE MUESTRAS, C1-C6": f"/{len(values)}",
        },
        **{"UNIDADES DE LOS DATOS": "Gal (cm/s/s)", "FORMATO DATOS (FORTRAN,10 campos/dato)": "1F10.4"},
    }
    lines = [f"{key:39}: {value}" for key, value in facts.items()]
    return text(["ARCHIVO ESTANDAR DE ACELERACION:", *lines, "   CANAL-1", *fields(100 * values, "10.4f", 1)])


def every_format(values):
    """The files that hold `values` as one channel pointing east, by format."""
    xml = {"station": stationxml()}
    return {
        "COSMOS V0c": {"a": cosmos(values, stage=0)},
        "COSMOS V1c": {"a": cosmos(values)},
        "COSMOS V2c": {"a": cosmos(values, stage=2)},
        "CSMIP V1": {"a": csmip(values)},
        "CSMIP V2": {"a": csmip(values, volume=2)},
        "USGS SMC": {"a": smc(values)},
        "GeoNet V1A": {"a": geonet(values)},
        "GeoNet V2A": {"a": geonet(values, corrected=True)},
        "PEER AT2": {"a": peer(values)},
        "PEER AT2 old": {"a": peer(values, old=True)},
        "K-NET": {"a": knet(values)},
        "miniSEED": {"a": seismic(counts_of(values)), **xml},
        "SAC": {"a": seismic(counts_of(values).astype(np.float32), "SAC"), **xml},
        "miniSEED 3": {"a": miniseed_3(counts_of(values)), **xml},
        "ESM": {"a": esm(values)},
        "AFAD": {"a": afad(values)},
        "CWB": {"a": cwb(values)},
        "ASA": {"a": asa(values)},
        "obspy SLIST": {"a": slist(values)},
        "xlsx": {
            "a": workbook(
                Data=[("time", "roof [m/s2]"), *zip(DT * np.arange(len(values)), values, strict=True)]
            )
        },
        "CSV": {"a": table({"roof [m/s2]": values})},
    }
