"""Files with no header: packed bits, and samples of one byte or word each."""
