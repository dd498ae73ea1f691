"""Maps that are known only by their words: read by `text`, and checked by `kneading` or `lorenz`.

`rotations` finds where a periodic word should start.
"""
