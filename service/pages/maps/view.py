"""All that the template of a map needs, for a page or for a report."""

from collections.abc import Callable
from typing import Any

from service.pages.maps.layers import Layer
from service.pages.maps.plan import MapPlan


def has_surface(plan: MapPlan | None, layer: Layer | None) -> bool:
    return bool(plan and layer and len(plan.valued(layer.column)) >= 2)


def surface_image(plan: MapPlan, layer: Layer) -> bytes:
    from service.pages.maps.surface import surface_png  # Slow to import.

    points, values = zip(*plan.samples(layer.column), strict=True)
    return surface_png(points, values, layer.steps, plan.frame.width_km)


def about_surface(
    plan: MapPlan | None, layer: Layer | None, address: Callable[[str], str]
) -> dict[str, Any] | None:
    """`address` gives the image's, from a stamp that changes with anything that it is drawn from."""
    if not (plan and layer and has_surface(plan, layer)):
        return None
    markers = plan.valued(layer.column)
    return {
        "layer": layer,
        "buildings": len(markers),
        "preliminary": sum(marker.row["basis"] == "preliminary" for marker in markers),
        "url": address(f"{abs(hash((plan.frame, *plan.samples(layer.column)))):x}"),
    }
