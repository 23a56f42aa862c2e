"""The record that `windmap download` keeps of a folder."""

MANIFEST_FILE = "windmap-download.json"
