"""``generate``: a generator's bits, or integers made of them, into a file or a pipe."""
