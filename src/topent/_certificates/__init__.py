"""Proofs that can be checked without topent. docs/certificates.md has the format and the theorem.

`check` is the checker, and stands alone. The rest is not trusted: `layout` writes down the map and
its branches, `proofs` finds what proves each bound, and `api` has the checker judge the result.
"""
