"""The tour search, in compiled kernels."""
