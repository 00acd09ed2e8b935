"""The words, figures and tables that several reporters show."""
