"""The exchange formats of transport modelling: TNTP, GMNS and GraphML."""

from engine.study import Study
from geodata.bundle import Bundle


def read_network(bundle: Bundle, crs: str | None) -> Study | None:
    """None unless the bundle is in one of these formats."""
    from geodata.formats.gmns import read_gmns
    from geodata.formats.graphml import read_graphml
    from geodata.formats.tntp import read_tntp

    return read_tntp(bundle, crs) or read_gmns(bundle, crs) or read_graphml(bundle, crs)
