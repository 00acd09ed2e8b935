"""``sweep``: each generator's distance from uniform against its number of steps."""
