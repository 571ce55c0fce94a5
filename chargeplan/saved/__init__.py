"""Saved scenarios: a study with its settings and plans, in one file."""

from chargeplan.saved.scenario import SUFFIX, Scenario, file_name, source_of

__all__ = ["SUFFIX", "Scenario", "file_name", "source_of"]
