"""Finding, recognising, reading and cleaning station files."""
