import errno
import os
import threading

import pytest

from chargeplan.saved import store
from chargeplan.views.keeping import Autosave, recent_files, restore, scenario_of
from chargeplan.views.session import Workspace
from engine.units import Units


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CHARGEPLAN_DATA", str(tmp_path))


def noted(autosave, work):
    _ = work.form
    autosave.note(work)
    for thread in threading.enumerate():
        if thread.name == "chargeplan-autosave":
            thread.join()


def test_every_questions_settings_and_limit_come_back():
    work, other = Workspace("hubei", Units(True, "€")), Workspace("sichuan")
    work.form.values |= {"budget": 750_000.0, "require": ("3",)}
    work.form.limit = "budget"
    coverage = work.settings
    work.ask("techmix")
    work.form.values["weight"] = 0.2
    restore(other, store.read_scenario(store.save(scenario_of(work, "Both"))))
    assert (other.model.name, other.settings, other.units) == ("techmix", work.settings, work.units)
    other.ask("coverage")
    assert other.settings == coverage


def test_a_full_disk_is_reported_and_the_work_is_saved_once_there_is_room(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    work, autosave = Workspace("hubei"), Autosave("abc")
    noted(autosave, work)
    assert not recent_files("abc")
    work.form.values["stations"] = 7
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        noted(autosave, work)
    assert "No space left" in autosave.fault
    noted(autosave, work)
    (path,) = recent_files("abc")
    assert (autosave.fault, store.read_scenario(path).settings["coverage"].stations) == ("", 7)
