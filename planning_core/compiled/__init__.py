"""What all code that Numba compiles shares: kernels, their records and their random numbers."""
