"""python -m benchmarks [sweeps] [proofs] [scale]"""

import sys

from benchmarks import proofs, scale, sweeps

PARTS = {"sweeps": sweeps, "proofs": proofs, "scale": scale}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or PARTS:
        PARTS[name].report()
