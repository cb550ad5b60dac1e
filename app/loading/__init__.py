"""Finds decision files, reads them, and keeps what has been checked."""
