"""TestU01's five batteries: an independent implementation, checked against TestU01 1.2.3.

``families`` holds the statistical tests, ``batteries`` the tables of their parameters and the code
that runs a table, and ``library`` the bridge to the original. "The guide" is L'Ecuyer and Simard,
TestU01: A Software Library in ANSI C for Empirical Testing of Random Number Generators.
"""
