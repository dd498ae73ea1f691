"""A Python function as an expression tree.

`paths.trace` calls a copy of the function (`copies`) on a `tracers.Tracer`, once for each way
through its branches. In the copy, NumPy, math and the built-ins are those of `library`, and floats
remember how they were made (`constants`). `_maps/functions/traced.py` decides whether to accept the
tree.
"""
