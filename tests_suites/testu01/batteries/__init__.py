"""The batteries as tables of parameters, and the two ways in which a table is run."""
