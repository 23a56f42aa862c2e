"""From records to the wind climate of each station, and its tables."""
