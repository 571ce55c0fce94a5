"""A plan's print map and charts, each with its small print, to stand alone."""

from dataclasses import replace

from matplotlib.figure import Figure

from chargeplan.exports import figures
from chargeplan.exports.bundle import Bundle

PART_CURVE = "The curve was not traced to its end, so points may be missing or may improve."


def print_map(bundle: Bundle) -> Figure:
    subtitle = f"{bundle.finding} Cars have a range of {bundle.units.distance(bundle.plan.settings.range_km)}."
    return figures.map_figure(bundle.study, bundle.print_layers, bundle.units, title=bundle.title, subtitle=subtitle)


def curve(bundle: Bundle) -> Figure:
    caveats = bundle.small_print if bundle.whole_curve else (PART_CURVE, *bundle.small_print)
    current = bundle.model.reading(bundle.plan)
    return figures.curve_chart(
        bundle.axes, bundle.points, current, bundle.units, caveats=caveats, colours=bundle.colours
    )


def site_chart(bundle: Bundle) -> Figure:
    marked = replace(bundle.study, caveats=bundle.small_print)
    return figures.site_chart(marked, bundle.plan, bundle.units)
