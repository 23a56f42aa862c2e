"""From a finished map to sites: constraints, zones and ranking."""
