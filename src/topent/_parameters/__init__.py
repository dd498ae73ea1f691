"""Questions about parameters: where something happens, and what holds over a whole range.

Both start in `ranges`, which reads the family. Steps 13 to 15 of docs/proof.md are the argument.

    solve -> by_word -> critical -> local -> turning     a word or a period
                     -> cycles                           a multiplier
          -> crossings -> levels -> onset                an entropy
    entropy_range -> extremes -> plateaus

`critical` and `cycles` rule out parameters with the kernel's view of the `family`, prove solutions
with `newton` on `jets`, and collect them in `roots`.
"""
