"""Your own files: read a spreadsheet, turn its ages and dates into years, and save results."""

from ._notation import as_ages, decimal_year
from ._read import read_table
from ._saving import save_report, save_table

__all__ = ["as_ages", "decimal_year", "read_table", "save_report", "save_table"]
