"""The series method in floating point, vectorised across parameters.

The Numba code sees only arrays and a function pointer, so it is compiled once and cached on disk.
Each formula becomes a small native function of its own, in milliseconds.
"""
