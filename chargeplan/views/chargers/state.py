"""The list of chargers, the choices made about it and the work in hand. Knows nothing of Streamlit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from chargeplan.jobs import Job, shared_pool
from engine.study import Study
from geodata.chargers.corridors import PRESETS, CorridorRule
from geodata.chargers.points import Chargers
from geodata.chargers.settings import LocateSettings, suggested_snap_m


@dataclass
class ChargerWork:
    listed: Chargers | None = None  # None: the study's own stations stand in
    tab: str = "Chargers"
    choices: dict[str, Any] = field(default_factory=dict)  # only what the planner has changed
    rule: CorridorRule = PRESETS[0]
    comparison: dict[str, Any] | None = None  # the last finished one, as plain data with its study's hash
    compared: object = None  # the inputs of `comparison`
    before: dict[str, Study] = field(default_factory=dict)  # by the hash of the study with chargers placed on it
    _jobs: dict[str, tuple[object, Job]] = field(default_factory=dict)

    def base(self, study: Study) -> Study:
        """The study before any list was placed on it, so that placing again does not pile up."""
        return self.before.get(study.content_hash, study)

    def settings(self, study: Study) -> LocateSettings:
        chosen = {name: value for name, value in self.choices.items() if name in LocateSettings.model_fields}
        return LocateSettings.parse({"snap_m": suggested_snap_m(study)} | chosen)

    def job(self, slot: str, inputs: object, function: Callable[..., Any], *args: Any) -> Job:
        """The job for these inputs. One for other inputs is dropped."""
        if slot not in self._jobs or self._jobs[slot][0] != inputs:
            self.drop(slot)
            self._jobs[slot] = inputs, shared_pool().submit(function, *args)
        return self._jobs[slot][1]

    def drop(self, slot: str) -> None:
        if held := self._jobs.pop(slot, None):
            held[1].cancel()

    def keep_only(self, *slots: str) -> None:
        """Ends unfinished work that is out of sight."""
        for slot, (_, job) in list(self._jobs.items()):
            if slot not in slots and not job.finished:
                self.drop(slot)
