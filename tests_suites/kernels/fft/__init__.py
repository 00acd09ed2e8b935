"""A single-precision FFT, made for the power spectra of long bit strings."""
