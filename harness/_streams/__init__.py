"""Symbols and bits on their way from a generator to a suite."""
