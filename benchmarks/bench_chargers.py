"""Reading the US list of chargers and putting it on the country's network."""

from benchmarks import Row, median_seconds
from benchmarks.bench_networks import SHARED
from geodata.atlas.studies import region_study
from geodata.chargers.locate import locate
from geodata.chargers.reading import read_chargers
from geodata.chargers.settings import LocateSettings, suggested_snap_m
from geodata.geometry import great_circle_km

US_LIST = SHARED / "chargers" / "national_5col_alt_fuel_stations.csv"


def _plainly(study):
    import pandas as pd

    points = pd.read_csv(US_LIST)[["Longitude", "Latitude"]].dropna().to_numpy()
    return [great_circle_km(lon, lat, study.nodes.x, study.nodes.y).argmin() for lon, lat in points]


def run():
    if not US_LIST.exists():
        return
    study = region_study("United States")
    settings = LocateSettings(snap_m=suggested_snap_m(study))
    yield Row(
        "The 50,270-row US list: read, checked, merged and snapped",
        "5 s",
        median_seconds(lambda: locate(study, read_chargers(US_LIST), settings)),
        "pandas, then the distance from each record to every node",
        median_seconds(lambda: _plainly(study), repeats=1),
    )
