"""The decorators for Numba kernels, their disk cache, and the array types that they take."""
