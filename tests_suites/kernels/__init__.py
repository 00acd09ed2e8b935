"""Bit kernels that the suites share."""
