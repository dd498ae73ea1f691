"""Maps that are fitted to data.

`measured` cleans and checks the data (`outliers`, `maxima`, `series_kinds`, `scatter`). `fit` then
makes a template (`regression`, `noisy_cuts`) and its error `bands`.
"""
