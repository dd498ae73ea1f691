"""Proved entropy bounds for many maps at once, in vector code. docs/kernel.md explains it.

The call path is `bounds` -> `branches` (with `signs` and `survey`) -> `deepening` -> `orbits`,
`search` (with `trials`, `weights` and `verdict`), `stunting` and `zero`. All of them compute
through `formulas`.
"""
