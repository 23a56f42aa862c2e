"""From station climates to a finished run folder."""
