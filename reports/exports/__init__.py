"""Reporters whose files are meant for other programs."""
