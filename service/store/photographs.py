"""An inspection's photographs. Each is written anew, so nothing but its picture is ever served."""

import io
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.store import blobs
from service.store.tables import PhotographRow
from stations import QuaketagError

MOST_PHOTOGRAPHS, MOST_MB = 20, 15
_MOST_PIXELS, _LONGEST_SIDE = 60_000_000, 2400


def as_jpeg(content: bytes, name: str) -> bytes:
    """Upright, no larger than a screen needs, and without the camera's notes."""
    from PIL import Image, ImageOps

    if len(content) > MOST_MB * 1e6:
        raise QuaketagError(f"{name}: a photograph may have up to {MOST_MB} MB.")
    try:
        image = Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP"))
        if image.width * image.height > _MOST_PIXELS:
            raise Image.DecompressionBombError
        image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
        upright = ImageOps.exif_transpose(image).convert("RGB")
        upright.info.clear()
        upright.save(written := io.BytesIO(), "JPEG", quality=85)
    except Image.DecompressionBombError:
        raise QuaketagError(
            f"{name}: a photograph may have up to {_MOST_PIXELS // 10**6} megapixels."
        ) from None
    except (OSError, ValueError, SyntaxError, TypeError):
        raise QuaketagError(f"{name}: it is not a whole JPEG, PNG or WebP photograph.") from None
    return written.getvalue()


def add_photographs(session: Session, inspection_id: int, jpegs: Sequence[bytes]) -> None:
    """Sending one again is harmless."""
    held = set(session.scalars(select(PhotographRow.sha256).filter_by(inspection_id=inspection_id)))
    new = [
        digest for digest in dict.fromkeys(blobs.keep(session, each) for each in jpegs) if digest not in held
    ]
    if len(held) + len(new) > MOST_PHOTOGRAPHS:
        raise QuaketagError(f"An inspection takes up to {MOST_PHOTOGRAPHS} photographs.")
    session.add_all(PhotographRow(inspection_id=inspection_id, sha256=digest) for digest in new)
    session.flush()
