"""Alphabit, Rabbit and SmallCrush: an independent implementation, checked against TestU01."""
