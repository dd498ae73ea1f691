"""Maps that are given as Python functions.

`calls` finds how a function is to be called, and `callables` makes it work on arrays. It is
replaced by its traced formula (`formulas`, `traced`) if the two agree (`agreement`,
`family_agreement`, `ties`). Otherwise its branches are found from samples (`sampling`, `pullback`).
"""
