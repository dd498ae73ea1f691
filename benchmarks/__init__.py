"""Speed and memory, as ratios within one run. Run it with `make benchmark`."""
