"""The base of the typed parts of an assessment. They were released as dictionaries, and so they stay."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

from pydantic import GetCoreSchemaHandler, with_config
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

if TYPE_CHECKING:
    from pandas import DataFrame


class Section(dict[str, Any]):
    """A dictionary whose annotated keys are checked, documented in OpenAPI, and read as attributes.

    No key is added or dropped, so a document of any release opens whole. `class_` is the key `class`.
    """

    def _attribute(self, name: str) -> Any:
        key = name.removesuffix("_")
        if key in self:
            return self[key]
        hints = _hints(type(self))
        if type(None) in get_args(hints.get(key)):
            return None
        why = ": it was not estimated in this assessment" if key in hints else ""
        raise AttributeError(f'{type(self).__name__} has no "{name}"{why}.')

    if not TYPE_CHECKING:  # A type checker should know the annotated names alone.
        __getattr__ = _attribute

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *type(self).__annotations__]

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(cls, handler.generate_schema(_typed_dict(cls)))


def frame(rows: Iterable[Sequence[Any]], *columns: str) -> "DataFrame":
    from pandas import DataFrame  # Slow to import, and only a caller of `to_frame` needs it.

    return DataFrame(list(rows), columns=list(columns))


@cache
def _hints(section: type) -> dict[str, Any]:
    return {name.removesuffix("_"): hint for name, hint in get_type_hints(section).items()}


@cache
def _typed_dict(section: type) -> Any:
    typed = TypedDict(section.__name__, _hints(section), total=False)  # type: ignore[misc]
    typed.__doc__ = section.__doc__
    return with_config(extra="allow")(typed)
