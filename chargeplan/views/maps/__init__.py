"""Maps. Layers are plain data; Folium and Streamlit are imported only when one is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from chargeplan.views.maps.layers import Key, Layer, Lines, Points
from chargeplan.views.maps.plans import plan_layers, study_layers
from engine.study import Study
from engine.units import Units

if TYPE_CHECKING:
    import folium

__all__ = ["Key", "Layer", "Lines", "Points", "build_map", "plan_layers", "show_map", "study_layers"]


def build_map(study: Study, layers: Sequence[Layer], units: Units) -> "folium.Map":
    """A whole map that opens from disk with no internet."""
    from chargeplan.views.maps import leaflet

    whole = leaflet.base_map(study)
    leaflet.overlay(study, layers, units).add_to(whole)
    return whole


def show_map(study: Study, layers: Sequence[Layer], *, key: str, height: int, units: Units) -> str | None:
    """Draws the map in the page. Returns a site's id once for each click on it, and otherwise None."""
    from chargeplan.views.maps import widget

    return widget.show(study, layers, key=key, height=height, units=units)
