"""What workers and readers must agree on about a run's record."""

from typing import Any

TARGETS = tuple(float(f"{10 ** ((10 - k) / 5):.15g}") for k in range(51))  # COCO's, from 1e2 down to 1e-8
TRACE = "trace."  # begins the name of each per-generation column
Record = dict[str, Any]  # one run: numbers, and arrays of them
