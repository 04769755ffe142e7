"""A released name of `service.jobs.layout_requests`."""

from service.jobs.layout_requests import LayoutRequest, queue_layouts

__all__ = ["LayoutRequest", "queue_layouts"]
