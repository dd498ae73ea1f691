"""Itineraries, min-max symbols, lap numbers and Markov graphs.

`kneading.kneading_of` gives a map's kneading data: an `itinerary.Itinerary` for each end of each
branch. That of a map with points is an `orbit.Orbit`, which finds symbols as they are asked for:
with proof (`proved_orbit`) or in doubles (`rounded_orbit`). `flattening` deals with an orbit that
comes too close to a cut to be placed.

`sequences` has the public functions, which count with `minmax` and `laps`. If every itinerary
repeats, `markov` builds a graph from a table of `germs`, by the algorithms in `covering`.
"""
