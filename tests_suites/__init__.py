"""Built-in suites and the bit kernels they share. Private: reach them by spec."""
