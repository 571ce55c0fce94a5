"""The Scenarios page."""

from chargeplan.views.shell import page

with page("Scenarios"):
    pass
