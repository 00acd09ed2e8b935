"""The `generate` command."""


def generate() -> None:
    """Write random bits or integers."""
