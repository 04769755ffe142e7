"""The templates. Every value is escaped, so a name or a note is only ever text."""

from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from service import wording
from service.schema import answer, inspection

_TEMPLATES = Environment(
    loader=PackageLoader("service.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals |= {
    "DISCLAIMER": wording.DISCLAIMER,
    "TAG_MEANING": wording.TAG_MEANING,
    "count": wording.count,
    "quake_name": wording.quake,
    "answer": answer,
    "forms": inspection,
    "POSTED": wording.POSTED,
}
_TEMPLATES.filters |= {
    **{name: getattr(wording, name) for name in ("number", "money", "probability", "percent", "days")},
    **{
        name: getattr(wording, name)
        for name in (
            "listed",
            "sentence",
            "in_g",
            "people",
            "share",
            "not_safe",
            "between",
            "day",
            "clock",
            "age",
        )
    },
    "moment": datetime.fromisoformat,
    "words": lambda name: str(name).replace("_", " "),
}


def render(template: str, **values: Any) -> bytes:
    # A file's name may hold bytes that are no text.
    return _TEMPLATES.get_template(template).render(values).encode(errors="replace")


@cache
def static_file(name: str) -> bytes:
    return (files("service.pages") / "static" / name).read_bytes()
