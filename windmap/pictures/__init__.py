"""Printed maps and charts."""
