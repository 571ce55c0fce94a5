"""Roads, towns, service areas and charging stations from OpenStreetMap."""

from geodata.osm.extract import read_osm

__all__ = ["read_osm"]
