"""Typed options with units, bounds and help. Sliders and `--set` derive from these classes."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.errors import InputError, Problem
from engine.units import Unit


def setting(
    default: Any, label: str, help: str, *, unit: Unit = "", choices: Mapping[str, str] | None = None, **bounds: Any
) -> Any:
    """A field with what a widget needs. `choices` gives the plain words for each value of a Literal."""
    extra: dict[str, Any] = {"unit": unit, "choices": dict(choices or {})}
    return Field(default, title=label, description=help, json_schema_extra=extra, **bounds)


@dataclass(frozen=True)
class SettingInfo:
    name: str
    label: str
    help: str
    unit: Unit
    kind: str  # number, integer, boolean, choice or sites
    default: Any
    optional: bool
    choices: Mapping[str, str]
    low: float | None
    high: float | None


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def changed(self, **changes: Any) -> Self:
        return self.parse({**self.model_dump(), **changes})

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Reads typed values or text, where `none` lifts a limit. Reports every bad setting at once."""
        optional = {name for name, info in cls.model_fields.items() if info.default is None}
        lifted = {name: None for name in optional if str(values.get(name)).strip().lower() in ("", "none", "null")}
        try:
            return cls.model_validate({**values, **lifted})
        except ValidationError as error:
            raise InputError([cls._problem(fault) for fault in error.errors()]) from None

    @classmethod
    def _problem(cls, fault: Any) -> Problem:
        message = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            return Problem(f"{message}.")
        name = str(fault["loc"][0])
        if fault["type"] != "extra_forbidden":
            return Problem(f"The setting {name} cannot be {fault['input']}.", f"{message.replace('Input', 'It', 1)}.")
        close = difflib.get_close_matches(name, cls.model_fields, n=1)
        fix = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(cls.model_fields)}."
        return Problem(f"There is no setting {name}.", fix)

    @classmethod
    def describe(cls) -> dict[str, SettingInfo]:
        described = {}
        for name, schema in cls.model_json_schema()["properties"].items():
            info = cls.model_fields[name]
            shape = schema.get("anyOf", [schema])[0]
            values = shape.get("enum", [shape["const"]] if "const" in shape else [])
            described[name] = SettingInfo(
                name=name,
                label=cast(str, info.title),
                help=cast(str, info.description),
                unit=schema["unit"],
                kind="choice" if values else {"array": "sites"}.get(shape["type"], shape["type"]),
                default=info.default,
                optional=info.default is None,
                choices={value: schema["choices"].get(value, value) for value in values},
                low=shape.get("minimum", shape.get("exclusiveMinimum")),
                high=shape.get("maximum", shape.get("exclusiveMaximum")),
            )
        return described
