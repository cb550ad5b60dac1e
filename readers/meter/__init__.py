"""Meter files to each site's quarter-hours."""
