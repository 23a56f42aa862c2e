"""Tables that follow no agency's format: CSV, TSV, workbooks, Parquet and point files."""
