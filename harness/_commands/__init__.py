"""The work behind each command, shared by the Python API and the command line."""
