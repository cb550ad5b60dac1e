"""Proves a program free of conflicts and gaps."""
