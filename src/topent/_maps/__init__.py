"""Interval maps, their monotone branches, and the ways to make one.

`interval_map.IntervalMap` reads its arguments into a `template.Template` (`definitions`,
`families`, `points`). `analysis.analyse` finds an interval if none was given (`invariant`), and
then the branches: by proof (`branches`) or, failing that, from samples (`sampling`, `pullback`).
The result is a `model.Model`, which `parts.Parts` holds for the rest of the library.
`transformations` makes new maps from old.

- A Python function (`callables`) is replaced by its traced formula (`traced`) if the two agree
  (`agreement`).
- Kneading words are read by `word_text`, and checked by `words`. They are a model as they stand.
- Data go to `measured`, which cleans and checks them (`outliers`, `maxima`, `series_kinds`,
  `scatter`). `fitting` then makes a template (`regression`, `noisy_cuts`) and its error `bands`.
"""
