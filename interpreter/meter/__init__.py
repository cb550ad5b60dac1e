"""Quarter-hour meter files."""
