"""Evaluates a program over whole columns."""
