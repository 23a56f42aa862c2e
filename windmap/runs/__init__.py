"""The stored run: its description, folder, rasters, tables and exports."""
