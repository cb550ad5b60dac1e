"""Bills for a table of sites."""
