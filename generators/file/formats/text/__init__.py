"""Text: digits, numbers, tables and logs."""
