"""Validation failures put into words that name the key and the fix."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError


def describe_mistakes(error: ValidationError, model: type[BaseModel], document: Mapping[str, Any]) -> str:
    """One sentence for each distinct mistake in `document`, which `model` refused."""
    details = error.errors(include_url=False)
    sentences: dict[str, None] = {}
    for detail in details:
        location = detail["loc"]
        if detail["type"] == "too_short" and any(_is_inside(other["loc"], location) for other in details):
            continue  # A list is only short because its items were refused.
        key = _key_as_written(location, document)
        reason = _reason(detail, model)
        sentence = reason if reason.endswith("?") else f"{reason}."
        sentences[f"{key}: {sentence}" if key else sentence] = None
    return "\n  ".join(sentences)


def _is_inside(inner: tuple[int | str, ...], outer: tuple[int | str, ...]) -> bool:
    return len(inner) > len(outer) and inner[: len(outer)] == outer


def _key_as_written(location: tuple[int | str, ...], document: Any) -> str:
    """The path to the mistake, stopping where the user gave one value that stands for several."""
    key = ""
    for step in location:
        if isinstance(step, int) and isinstance(document, list):
            key += f"[{step + 1}]"
            document = document[step] if step < len(document) else None
        elif isinstance(step, str) and isinstance(document, Mapping):
            key += f".{step}"
            document = document.get(step)
        else:
            break
    return key.removeprefix(".")


def _reason(detail: Mapping[str, Any], model: type[BaseModel]) -> str:
    kind, location = detail["type"], detail["loc"]
    if kind == "missing":
        return "is required. Add it"
    if kind == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        if close := get_close_matches(str(location[-1]).lower(), known, n=1):
            return f'unknown key. Did you mean "{close[0]}"?'
        if len(location) > 1 and location[-1] in model.model_fields:
            return "belongs at the top of the file. Move it above the first [table]"
        return f"unknown key. Remove it, or use one of: {', '.join(known)}"
    if kind == "value_error":
        return str(detail["ctx"]["error"])
    expected = str(detail["msg"]).replace("Input should", "should").replace("a valid tuple", "a list")
    expected = expected.replace("Tuple should", "should").replace(" after validation", "")
    return f"{expected} (found {detail['input']!r})"


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_within(model.model_fields[step].annotation) or model
    return list(model.model_fields)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)
