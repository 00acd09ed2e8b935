"""NIST SP 800-90B: entropy sources."""
