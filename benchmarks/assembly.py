"""Count the vector and scalar arithmetic in the kernel's inner loops, on x86-64 or ARM64."""

import re

import topent
from topent._sweeps.kernel import certificate, orbits, traps

VECTOR = r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)pd\b|\bf(?:add|sub|mul|div|mla|mls)\b.*\.2d"
SCALAR = r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)sd\b|\bf(?:n?madd|add|sub|mul|div)\s+d\d"

if __name__ == "__main__":
    topent.sweep("logistic", params={"r": "3.5:4:1000"})
    loops = orbits.advance, certificate.guess_weights, certificate.least_rise, traps.find_periods
    for loop in loops:
        text = "".join(loop.inspect_asm().values())
        print(loop.__name__, len(re.findall(VECTOR, text)), len(re.findall(SCALAR, text)))
