"""Combining p-values into verdicts."""
