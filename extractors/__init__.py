"""Built-in extractors. Private: reach them by spec."""
