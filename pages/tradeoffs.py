"""Sweep one or two settings, and compare solution methods."""

from chargeplan.views.parts import show_tabs
from chargeplan.views.shell import page
from chargeplan.views.tradeoffs import methods, sweeping
from chargeplan.views.workspace import workspace

with page("Trade-offs"):
    work = workspace()
    show_tabs(work, work.tradeoffs, {"Sweep": sweeping.show, "Compare methods": methods.show})
