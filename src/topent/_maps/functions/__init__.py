"""Maps that are given as Python functions.

A function (`callables`) is replaced by its traced formula (`traced`) if the two agree (`agreement`,
`family_agreement`). Otherwise its branches are found from samples (`sampling`, `pullback`).
"""
