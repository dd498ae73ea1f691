"""`solve`: the parameters at which a family has a given word, period or entropy.

api -> by_word, by_period -> critical -> local             orbits of turning points, by their words
                          -> pullback -> boxes -> cycles   cycles with a multiplier, by their words
                          -> forward  -> boxes -> cycles   cycles without words, as on a circle
    -> crossings -> levels -> onset                        where the entropy passes a level

The kernel rules out most of the range. `local` and `cycles` then prove one solution or none in each
part that is left, by `newton` on `jets`, and `roots` makes the last checks.
"""
