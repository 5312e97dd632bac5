"""Users' own files: one reader for text tables, workbooks and MATLAB files."""

from thermotwin.analysis.tables.reading import MAX_TABLE_BYTES, read_table
from thermotwin.analysis.tables.section import Column, DataSection
from thermotwin.analysis.tables.table import Table

__all__ = ["MAX_TABLE_BYTES", "Column", "DataSection", "Table", "read_table"]
