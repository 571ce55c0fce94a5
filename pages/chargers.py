"""Place real chargers on the study, compare them with the plan, and find the gaps between them."""

from chargeplan.views.chargers import comparing, gaps, placing
from chargeplan.views.parts import show_tabs
from chargeplan.views.shell import page
from chargeplan.views.workspace import workspace

with page("Existing chargers"):
    work = workspace()
    show_tabs(work, work.chargers, {"Chargers": placing.show, "Compare": comparing.show, "Corridor gaps": gaps.show})
