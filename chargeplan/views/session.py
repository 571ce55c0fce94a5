"""The study, question and settings that a planner has chosen. Knows nothing of Streamlit."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import chargeplan
from chargeplan.views.chargers.state import ChargerWork
from chargeplan.views.page_work import PageWork
from chargeplan.views.scales import spoken
from chargeplan.views.solving import Solving
from chargeplan.views.tradeoffs.state import TradeoffWork
from engine import runner
from engine.curve import CurvePoint
from engine.errors import InputError
from engine.model import CurveAxes, Model, Suggestion
from engine.models import MODELS, model_named
from engine.options import SettingInfo
from engine.plan import Plan
from engine.settings import LIMITS, Settings
from engine.study import Study
from engine.units import Units
from geodata.examples import EXAMPLES, Example

MOST_STUDIES = 8  # besides the examples


@cache
def described(model: Model[Any]) -> dict[str, SettingInfo]:
    infos: dict[str, SettingInfo] = model.settings_class.describe()
    return infos


@dataclass
class Form:
    """The values of one question's widgets for one study. A limit that is not in use keeps its value."""

    model: Model[Any]
    suggested: dict[str, Suggestion]
    values: dict[str, Any]
    limit: str | None
    first_limit: str | None = None
    last_sound: Settings | None = None  # the latest settings that did not contradict each other

    @classmethod
    def suggested_for(cls, study: Study, model: Model[Any]) -> "Form":
        suggested = runner.suggestions(study, model)
        values = {name: info.default for name, info in described(model).items()}
        values |= {name: advice.value for name, advice in suggested.items()}
        carried = {**study.defaults.get("*", {}), **study.defaults.get(model.name, {})}
        limit = next((name for name in model.limits if name and carried.get(name) is not None), model.limits[0])
        return cls(model, suggested, values, limit, limit)

    def carried_to(self, study: Study) -> "Form":
        """For an edited study: its own suggestions, but for the values that the planner has changed."""
        fresh = Form.suggested_for(study, self.model)
        fresh.values |= self.changes
        fresh.limit = self.limit
        return fresh

    @property
    def changes(self) -> dict[str, Any]:
        first = {name: info.default for name, info in described(self.model).items()}
        first |= {name: advice.value for name, advice in self.suggested.items()}
        return {name: value for name, value in self.values.items() if value != first[name]}

    @property
    def changed(self) -> bool:
        return bool(self.changes) or self.limit != self.first_limit

    def take(self, settings: Settings) -> None:
        """Shows saved settings."""
        given, limits = settings.model_dump(), self.limit_names
        self.values |= {name: value for name, value in given.items() if value is not None or name not in limits}
        set_limits = (name for name in self.model.limits if name and given[name] is not None)
        self.limit = next(set_limits, self.model.limits[0])
        if self.limit:
            self.values[self.limit] = given[self.limit]

    @property
    def limit_names(self) -> set[str]:
        return {name for name in (*LIMITS, *self.model.limits) if name and name in self.values}

    @property
    def settings(self) -> Settings:
        """Raises InputError while the values contradict each other."""
        lifted = dict.fromkeys(self.limit_names - {self.limit})
        settings: Settings = self.model.settings_class.parse(self.values | lifted)
        self.last_sound = settings
        return settings

    def unused(self, study: Study) -> set[str]:
        """Nothing is hidden while the values are faulty, as the fault may lie in any of them."""
        try:
            return self.model.unused(study, self.settings)
        except InputError:
            return set()

    def assumptions(self, study: Study, units: Units) -> Iterator[str]:
        """The values in use that stand in for data which the study lacks."""
        idle = self.unused(study) | (self.limit_names - {self.limit})
        for name, info in described(self.model).items():
            advice = self.suggested.get(name)
            if advice and advice.note and name not in idle and self.values[name] == advice.value:
                is_number = info.kind in ("number", "integer") and advice.value is not None
                value = f": {spoken(advice.value, info.unit, units)}" if is_number else ""
                yield f"{info.label}{value}. {advice.note}"

    def move_to(self, point: CurvePoint) -> None:
        limits = self.limit_names
        self.values |= {name: value for name, value in point.changes.items() if value is not None or name not in limits}
        if limits & point.changes.keys():
            self.limit = next(
                (name for name in self.model.limits if name and point.changes.get(name) is not None), None
            )

    def rule(self, site: str, verdict: str | None) -> None:
        """Puts a site on the list `require` or `exclude`, or on neither."""
        for name in ("require", "exclude"):
            others = tuple(other for other in self.values[name] if other != site)
            self.values[name] = (*others, site) if name == verdict else others

    def set_sites(self, name: str, sites: list[str]) -> None:
        self.values[name] = ()
        for site in sites:
            self.rule(site, name)


@dataclass
class Workspace:
    first_source: str
    units: Units = field(default_factory=Units)
    studies: dict[str, Study] = field(default_factory=dict)  # opened in this tab, by name
    selected_site: str | None = None
    typing: bool = False  # boxes in place of sliders
    scenario_name: str = ""  # under which the current study was last saved or opened
    saved_as: str = ""  # the saved scenario that this work came from, and may replace unasked
    drafts: dict[str, str] = field(default_factory=dict)  # by study name: the id under which it is saved unasked
    chargers: ChargerWork = field(default_factory=ChargerWork)
    tradeoffs: TradeoffWork = field(default_factory=TradeoffWork)
    scenarios: PageWork = field(default_factory=lambda: PageWork("scenarios"))
    report: PageWork = field(default_factory=lambda: PageWork("report"))
    _study: Study | None = None
    _model: str = ""
    _forms: dict[tuple[str, str], Form] = field(default_factory=dict)

    @property
    def has_study(self) -> bool:
        return self._study is not None

    @property
    def study(self) -> Study:
        """Loaded on first use, so that a page which needs no study opens even if this one cannot be read."""
        return self._study or self.open_study(chargeplan.load_study(self.first_source))

    @property
    def example(self) -> Example | None:
        """The one that the study is, or was edited from."""
        return next((example for example in EXAMPLES.values() if example.title == self.study.name), None)

    def open_study(self, study: Study) -> Study:
        """Makes the study current. It replaces an earlier one of the same name."""
        if self.studies.pop(study.name, None) is not study:
            self.drafts[study.name] = secrets.token_hex(6)
        self.studies[study.name] = study
        built_in = {example.title for example in EXAMPLES.values()}
        for name in [name for name in self.studies if name not in built_in][:-MOST_STUDIES]:
            del self.studies[name]
        kept = {opened.content_hash for opened in self.studies.values()}
        self._forms = {key: form for key, form in self._forms.items() if key[0] in kept}
        self._study, self.selected_site, self.scenario_name, self.saved_as = study, None, "", ""
        self._model = study.model if study.model in MODELS else next(iter(MODELS))
        return study

    def revise_study(self, study: Study) -> None:
        """Replaces the current study by an edited one. The question stays, and so do settings that were changed."""
        forms, kept = self.forms, (self._model, self.scenario_name, self.saved_as, self.drafts[self.study.name])
        self.open_study(study)
        self._model, self.scenario_name, self.saved_as, self.drafts[study.name] = kept
        for form in forms:
            self._forms[study.content_hash, form.model.name] = form.carried_to(study)

    @property
    def model(self) -> Model[Any]:
        _ = self.study
        return model_named(self._model)

    def ask(self, model_name: str) -> None:
        self._model, self.selected_site = model_name, None

    @property
    def form(self) -> Form:
        key = (self.study.content_hash, self.model.name)
        if key not in self._forms:
            self._forms[key] = Form.suggested_for(self.study, self.model)
        return self._forms[key]

    @property
    def forms(self) -> list[Form]:
        """Of the questions that have been asked of the current study."""
        return [form for key, form in list(self._forms.items()) if key[0] == self.study.content_hash]

    def reset_settings(self) -> None:
        self._forms.pop((self.study.content_hash, self.model.name), None)

    @property
    def settings(self) -> Settings:
        return self.form.settings

    @property
    def axes(self) -> CurveAxes:
        """A setting may change what the curve measures, and which way is better."""
        try:
            return self.model.axes_for(self.settings)
        except InputError:
            return self.model.axes

    @cached_property
    def solving(self) -> Solving:
        return Solving()

    @property
    def plan(self) -> Plan | None:
        """The latest plan for this study and question. Its `settings` may be older than the widgets'."""
        plan = self.solving.plan
        return plan if plan and (plan.study_hash, plan.model) == (self.study.content_hash, self.model.name) else None

    def refresh(self, patience: float, *, curve: bool = True) -> None:
        """Solves for the current settings, waits a little for the plan, and then starts on the curve."""
        try:
            settings = self.settings
        except InputError as error:
            self.solving.want_nothing(error)
            return
        self.solving.want(self.study, self.model, settings)
        self.solving.collect(patience)
        if curve:
            self.solving.trace(self.study, self.model, settings)

    def rest(self) -> None:
        """Ends the unfinished jobs that a page starts again by itself."""
        self.solving.forget_unfinished_curve()
        self.chargers.keep_only()

    def open_point(self, point: CurvePoint) -> None:
        before = self.form.limit
        self.form.move_to(point)
        if before not in (None, self.form.limit, *self.model.curve_varies):  # its proof held only under that limit
            plan = point.plan and replace(point.plan, status="feasible", bound=None)
            point = replace(point, status="feasible", bound=None, plan=plan)
        self.solving.reopen(self.study, self.model, self.settings, point)
