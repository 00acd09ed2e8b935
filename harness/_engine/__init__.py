"""Carrying out a plan: the runner, its workers, its checkpoints and its folder."""
