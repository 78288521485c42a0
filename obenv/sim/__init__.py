"""The simulator: state in arrays and Numba kernels."""
