"""What several families of suites share: reading symbols, and p-values that hold at any count."""
