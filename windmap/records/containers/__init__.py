"""Files that hold a table in another form than text or a workbook."""
