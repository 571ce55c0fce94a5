"""Turns a tab's work into a scenario and back, and saves it as it changes. Knows nothing of Streamlit."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from chargeplan.disk import write_file
from chargeplan.saved import SUFFIX, Scenario, store
from chargeplan.saved.archive import packed
from chargeplan.views.session import Workspace
from engine.errors import InputError
from engine.models import model_named

MOST_RECENT = 30
SLOW_PLAN_S = 2.0  # a quicker plan is solved again rather than saved unasked


def scenario_of(work: Workspace, name: str) -> Scenario:
    """Every question's settings, each with its plan if that is up to date. Faulty settings are left out."""
    study, settings, plans = work.study, {}, {}
    for form in work.forms:
        with suppress(InputError):
            settings[form.model.name] = form.settings
            if plan := work.solving.plan_for(study, form.model, form.settings):
                plans[form.model.name] = plan
    compared = work.chargers.comparison
    comparison = compared if compared and compared["study_hash"] == study.content_hash else None
    return Scenario(name, study, work.model.name, settings, plans, work.units, comparison)


def restore(work: Workspace, scenario: Scenario) -> None:
    work.open_study(scenario.study)
    for name, settings in scenario.settings.items():
        work.ask(name)
        work.form.take(settings)
    for name, plan in scenario.plans.items():
        work.solving.adopt(scenario.study, model_named(name), plan)
    work.ask(scenario.model)
    work.units, work.scenario_name = scenario.units, scenario.name
    work.chargers.comparison = dict(scenario.comparison) if scenario.comparison else None


def recent_files(token: str) -> list[Path]:
    """One for each study that the tab has worked on, the latest last."""
    return [entry.path for entry in store.listed(store.recent_folder())[::-1] if entry.path.name.startswith(token)]


class Autosave:
    """Writes in the background, skipping any state that a later one has overtaken."""

    def __init__(self, token: str) -> None:
        self.fault = ""  # why the last attempt failed
        self._token = token
        self._state: object = None
        self._waiting: dict[str, Scenario] = {}
        self._lock = threading.Lock()
        self._writing = False

    def note(self, work: Workspace) -> None:
        """The state in which a tab opens is not worth keeping, nor is an example that was only looked at."""
        if not work.has_study:
            return
        scenario = scenario_of(work, work.scenario_name or work.study.name)
        slow = {name: plan for name, plan in scenario.plans.items() if plan.seconds > SLOW_PLAN_S}
        changed = [scenario.settings.get(form.model.name) for form in work.forms if form.changed]
        state = work.study.content_hash, scenario.model, work.units, changed, [plan.seconds for plan in slow.values()]
        first, same = self._state is None, state == self._state
        self._state = state
        built_in = not changed and work.example and work.example.load() is work.study
        if first or (same and not self.fault) or (built_in and not self._path(work.study.name).exists()):
            return
        with self._lock:
            self._waiting[work.study.name] = replace(scenario, plans=slow)
            if not self._writing:
                self._writing = True
                threading.Thread(target=self._write, name="chargeplan-autosave", daemon=False).start()

    def _path(self, study_name: str) -> Path:
        key = hashlib.sha256(study_name.encode(errors="replace")).hexdigest()[:12]
        return store.recent_folder() / f"{self._token}-{key}{SUFFIX}"

    def _write(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._writing = False
                    return
                study_name = next(iter(self._waiting))
                scenario = self._waiting.pop(study_name)
            try:
                write_file(self._path(study_name), packed(scenario))
                self.fault = ""
                _drop_oldest()
            except (InputError, MemoryError) as error:
                self.fault = str(error) or "There is not enough memory."


def _drop_oldest() -> None:
    sound = [entry for entry in store.listed(store.recent_folder()) if not entry.fault]
    for entry in sound[MOST_RECENT:]:
        with suppress(OSError):
            entry.path.unlink()
