"""python -m benchmarks [PART or ROW ...] [--share S] [--alone]"""

import argparse

from benchmarks import explorer, orbits, parameters, proofs, scale, sweeps

PARTS = {
    "sweeps": sweeps,
    "proofs": proofs,
    "parameters": parameters,
    "scale": scale,
    "orbits": orbits,
    "explorer": explorer,
}


def main():
    known = [*PARTS, *sweeps.ROWS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"parts, or rows of sweeps: {', '.join(known)}")
    parser.add_argument("--share", type=float, default=1.0, help="of each sweep's points (1)")
    parser.add_argument("--alone", action="store_true", help="sweep no family with the release")
    args = parser.parse_args()
    names = args.names or list(PARTS)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(known)}")
    if rows := [row for row in sweeps.ROWS if row in names or "sweeps" in names]:
        sweeps.report(rows, args.share, args.alone)
    for name in ("proofs", "parameters", "scale", "orbits", "explorer"):
        if name in names:
            PARTS[name].report()


if __name__ == "__main__":
    main()
