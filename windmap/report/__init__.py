"""What people read of a run: printed maps, charts and pages."""
