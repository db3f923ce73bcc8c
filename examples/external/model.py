"""A closed can: kinopt sends designs, and this answers with their quantities."""

import json
import math
import sys

for line in sys.stdin:
    cans = [(design["radius"], design["height"]) for design in json.loads(line)]
    answers = [{"area": math.tau * r * (r + h), "volume": math.pi * r * r * h} for r, h in cans]
    print(json.dumps(answers), flush=True)
