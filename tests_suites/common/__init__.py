"""What the suites that test symbols share: reading, and p-values that hold at any count."""
