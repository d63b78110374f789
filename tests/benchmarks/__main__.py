import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before numpy loads

NAMES = (
    "tables",
    "probabilities",
    "fitting",
    "analyses",
    "joint",
    "regression",
    "laws",
    "asymptotics",
    "verifying",
    "reading",
)

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"no benchmark {name}; choose from {', '.join(NAMES)}")
    import_module(f"tests.benchmarks.{name}").main()
