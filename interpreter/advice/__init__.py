"""Finds the cheapest sequence of contracts that a decision allows. docs/advice.md describes the method."""
