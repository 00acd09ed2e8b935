"""Containers of typed arrays: NumPy, WAV, MATLAB and HDF5."""
