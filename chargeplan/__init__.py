"""Where to build electric-vehicle charging stations, of which type and size.

>>> import chargeplan
>>> plan = chargeplan.solve("hubei", "coverage", range_km=200, stations=5)
>>> sites = [site.id for site in plan.new_sites]
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "InputError",
    "Plan",
    "Study",
    "build",
    "evaluate",
    "export",
    "inspect",
    "load_study",
    "locate",
    "solve",
    "sweep",
]

_HOMES = {
    "InputError": "engine.errors",
    "Plan": "engine.plan",
    "Study": "engine.study",
    "build": "chargeplan.building",
    "export": "chargeplan.exports.api",
    "locate": "chargeplan.locating",
    "sweep": "chargeplan.sweeps.api",
}

if TYPE_CHECKING:
    from chargeplan.api import evaluate, inspect, load_study, solve
    from chargeplan.building import build
    from chargeplan.exports.api import export
    from chargeplan.locating import locate
    from chargeplan.sweeps.api import sweep
    from engine.errors import InputError
    from engine.plan import Plan
    from engine.study import Study
else:

    def __getattr__(name: str) -> object:
        """Imports on first use, so that `chargeplan --help` need not load the solvers."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES.get(name, "chargeplan.api")), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
