"""python -m tests.simulation SEED: one seed, step by step. With FIRST LAST: all those seeds."""

import sys
from collections import Counter

from tests.simulation.run import simulate

match sys.argv[1:]:
    case [seed] if seed.isdigit():
        print(dict(simulate(int(seed), print)))
    case [first, last] if first.isdigit() and last.isdigit():
        print(dict(sum(map(simulate, range(int(first), int(last) + 1)), Counter())))
    case _:
        sys.exit(__doc__)
