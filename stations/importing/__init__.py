"""A portfolio from its owner's spreadsheet, or from ShakeCast: a building file for each row."""

from stations.importing.folder import ImportReport, import_table

__all__ = ["ImportReport", "import_table"]
