"""A seeded attempt to break topent with random maps. Run it with `make campaign`."""
