"""Built-in generators. Private: reach them by spec."""
