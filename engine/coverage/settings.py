"""The settings of the coverage model."""

from typing import Literal

from engine.options import setting
from engine.settings import LocationSettings


class CoverageSettings(LocationSettings):
    trip: Literal["round", "one_way"] = setting(
        "round",
        "Kind of trip",
        "Round trips rely on public charging alone. One-way trips start with a charge from home.",
        choices={"round": "There and back", "one_way": "One way, charged at home"},
    )
    objective: Literal["trips", "km"] = setting(
        "trips",
        "What counts",
        "Counting distance gives long trips more weight.",
        choices={"trips": "Trips", "km": "Distance driven"},
    )
    target_share: float | None = setting(
        None, "Target share", "Serve this part of the trips that need a charge, for least.", unit="share", ge=0, le=1
    )
    minimise: Literal["auto", "stations", "cost"] = setting(
        "auto",
        "Reach the target with",
        "What to keep low while reaching the target share.",
        choices={"auto": "Least cost, if sites have costs", "stations": "Fewest stations", "cost": "Least cost"},
    )
    method: Literal["auto", "arc_cover"] = setting(
        "auto",
        "Method",
        "How the plan is found.",
        choices={"auto": "Fastest exact method", "arc_cover": "Arc cover"},
    )

    @property
    def uses_start_charge(self) -> bool:
        return self.trip == "one_way"

    @property
    def loops(self) -> bool:
        return self.trip == "round"
