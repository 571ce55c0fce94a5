"""The Korean expressway network of 2011, from its published files."""

from collections.abc import Mapping
from dataclasses import replace

from engine.study import Study
from geodata.load import read_uploads

CHOICES = {
    "node.csv": {"role": "nodes", "id": "Object-ID"},
    "arc_oneway.csv": {"role": "links", "length unit": "km", "direction": "two-way"},
    "demand_raw.csv": {"role": "demand", "rows are": "origins", "period": "per year"},
}


def read_korea(files: Mapping[str, bytes]) -> Study:
    """`files` holds node.csv, arc_oneway.csv and demand_raw.csv."""
    return replace(
        read_uploads(files, name="Korean expressways", choices=CHOICES),
        description="South Korea's expressways, with the traffic counted between their toll gates in 2011.",
        caveats=("Trips are the toll traffic of 2011 divided by 365. Times assume 100 km/h.",),
        credits=("Korean expressway network: Chung and Kwon 2015, CC BY-SA 4.0.",),
    )
