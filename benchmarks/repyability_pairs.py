"""Print RePyability's reliability for parallel pairs in series: COUNT RATE HOURS."""

import sys
from itertools import pairwise, product

from repyability import NonRepairableRBD
from surpyval import Exponential

count, rate, hours = int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
stages = [(f"a{i}", f"b{i}") for i in range(count)]
edges = [edge for pair in pairwise([("in",), *stages, ("out",)]) for edge in product(*pair)]
life = Exponential.from_params([rate])
diagram = NonRepairableRBD(edges, {part: life for stage in stages for part in stage})
print(float(diagram.sf(hours)))
