"""A released name of `pbee.demand.files`."""

from pbee.demand.files import read_analyses, read_demands

__all__ = ["read_analyses", "read_demands"]
