"""ShakeMap's files, and tables of stations: the peak ground motions of one earthquake."""

from ingest.shakemap.grid import ShakeMap, read_grid
from ingest.shakemap.measures import PGA, PGV, Station
from ingest.shakemap.products import Products, read_files, read_products
from ingest.shakemap.stations import read_stations

__all__ = [
    "PGA",
    "PGV",
    "Products",
    "ShakeMap",
    "Station",
    "read_files",
    "read_grid",
    "read_products",
    "read_stations",
]
