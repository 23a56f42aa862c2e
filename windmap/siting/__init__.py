"""From a finished map to sites: turbines, constraints, zones and ranking."""
