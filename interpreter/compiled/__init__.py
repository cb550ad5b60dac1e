"""Compiles a program for one bill at a time."""
