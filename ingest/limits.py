"""How much one read may take in. Each limit is far above a real building's record."""

from ingest.errors import RecordError

MEGABYTE = 2**20
FILE_BYTES = 512 * MEGABYTE
UNPACKED_BYTES = 2048 * MEGABYTE
WORKBOOK_BYTES = 200 * MEGABYTE
ARCHIVE_DEPTH = 5
FILES = 10_000
CHANNELS = 2_000
CHANNEL_SAMPLES = 5_000_000
TOTAL_SAMPLES = 100_000_000
STEP_S = (1e-5, 1.0)


def check_file_size(size: int) -> None:
    if size > FILE_BYTES:
        raise RecordError(f"it is larger than the limit of {FILE_BYTES // MEGABYTE:,} MB for one file")


def check_samples(count: float) -> None:
    if not count <= CHANNEL_SAMPLES:
        raise RecordError(f"{count:,.0f} samples are over the limit of {CHANNEL_SAMPLES:,} for one channel")


def check_totals(channels: int, samples: int) -> None:
    if channels > CHANNELS:
        raise RecordError(f"the record has more than the limit of {CHANNELS:,} channels")
    if samples > TOTAL_SAMPLES:
        raise RecordError(f"the record has more than the limit of {TOTAL_SAMPLES:,} samples in all")


def check_step(dt_s: float) -> None:
    if not STEP_S[0] <= dt_s <= STEP_S[1]:
        raise RecordError(
            f"a time step of {dt_s:g} s is outside the limits of {STEP_S[0]:g} to {STEP_S[1]:g} s. "
            "Check the unit of time"
        )
