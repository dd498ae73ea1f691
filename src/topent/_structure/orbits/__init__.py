"""Periodic orbits. docs/orbits.md proves that the lists are complete.

api -> domain                       where orbits are sought
    -> proved -> pieces             an exact map, cut at each change of formula
              -> boundary           the orbits that meet an end of a piece, or a plateau
              -> necklaces, search  the words of the others, and the fixed points along each
    -> traces                       counts alone, for a Markov broken line
    -> sampled -> necklaces         a function that can only be called
    -> symbolic -> necklaces        kneading words
"""
