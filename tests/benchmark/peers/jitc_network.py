#!/usr/bin/env python3
"""Times JiTCDDE on examples/network.de.

usage: jitc_network.py simulate | lyapunov
Prints one JSON object with the wall times of building and of integrating.
"""

import json
import math
import sys
import time
import warnings

import numpy as np
import symengine
from jitcdde import jitcdde, jitcdde_lyap, t, y

N = 90
GAIN = 2.5


def weight(i, j):
    return math.sqrt(2 / N) * math.sin(0.37 * i * i + 1.91 * i * j + 0.73 * j * j * j)


def lag(i, j):
    return 0.6 + 0.4 * math.cos(1.3 * i * j)


def equations():
    for i in range(1, N + 1):
        inputs = [weight(i, j) * symengine.tanh(y(j - 1, t - lag(i, j))) for j in range(1, N + 1)]
        yield -y(i - 1) + GAIN * symengine.Add(*inputs)


def main():
    begin = time.perf_counter()
    shared = {"n": N, "max_delay": 1.0, "verbose": False}
    delays = sorted({lag(i, j) for i in range(1, N + 1) for j in range(1, N + 1)})
    wants_exponents = sys.argv[1] == "lyapunov"
    if wants_exponents:
        dde = jitcdde_lyap(equations, n_lyap=3, delays=delays, simplify=False, **shared)
    else:
        dde = jitcdde(equations, **shared)
    dde.compile_C(simplify=False, do_cse=False, chunk_size=5, extra_compile_args=["-O1"])
    built = time.perf_counter()
    dde.constant_past(0.1 * np.sin(np.arange(1, N + 1)))
    dde.set_integration_parameters(rtol=1e-6, atol=1e-9)
    dde.adjust_diff()
    steps = [dde.integrate(end) for end in range(1, 1001)]
    result = {"build_seconds": built - begin, "seconds": time.perf_counter() - built}
    if wants_exponents:
        result["exponents"] = np.average([step[1] for step in steps], 0, [step[2] for step in steps]).tolist()
    print(json.dumps(result))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
