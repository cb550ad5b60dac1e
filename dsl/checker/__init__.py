"""Turns parsed statements into a checked program."""
