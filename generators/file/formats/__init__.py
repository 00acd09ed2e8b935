"""File formats: one module reads each, and ``detect`` chooses among them."""
