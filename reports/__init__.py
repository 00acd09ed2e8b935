"""Built-in reporters, drawn from saved results alone. Private: reach them by spec."""
