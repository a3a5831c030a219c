"""The source papers' closed-form models, for teaching and for cross-checks."""

from pvkit.published._row_field import RowField, RowSky

__all__ = ["RowField", "RowSky"]
