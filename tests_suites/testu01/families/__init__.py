"""The statistical tests. Each is a family: its parameters make one test of a battery."""
