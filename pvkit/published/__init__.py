"""The source papers' closed-form models, for teaching and for cross-checks."""

from pvkit.published._locations import PAPER_LOCATIONS, LocationModel
from pvkit.published._row_field import RowField, RowSky

__all__ = ["PAPER_LOCATIONS", "LocationModel", "RowField", "RowSky"]
