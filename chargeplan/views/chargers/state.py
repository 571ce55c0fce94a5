"""The list of chargers, the choices made about it and the work in hand. Knows nothing of Streamlit."""

from dataclasses import dataclass, field
from typing import Any

from chargeplan.views.page_work import PageWork
from engine.study import Study
from geodata.chargers.corridors import PRESETS, CorridorRule
from geodata.chargers.points import Chargers
from geodata.chargers.settings import LocateSettings, suggested_snap_m


@dataclass
class ChargerWork(PageWork):
    page: str = "chargers"
    listed: Chargers | None = None  # None: the study's own stations stand in
    tab: str = "Chargers"
    rule: CorridorRule = PRESETS[0]
    comparison: dict[str, Any] | None = None  # the last finished one, as plain data with its study's hash
    compared: object = None  # the inputs of `comparison`
    before: dict[str, Study] = field(default_factory=dict)  # by the hash of the study with chargers placed on it

    def base(self, study: Study) -> Study:
        """The study before any list was placed on it, so that placing again does not pile up."""
        return self.before.get(study.content_hash, study)

    def settings(self, study: Study) -> LocateSettings:
        chosen = {name: value for name, value in self.choices.items() if name in LocateSettings.model_fields}
        return LocateSettings.parse({"snap_m": suggested_snap_m(study)} | chosen)
