"""Everything a run writes: rasters, tables, pictures, pages and exports."""
