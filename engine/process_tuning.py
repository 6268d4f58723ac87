"""Settings for Turnplan's own processes. A program that only imports the engine keeps its own."""

import atexit
import gc
import os

_NEW_OBJECTS_A_COLLECTION = 50_000  # Python's own figure is 700


def tune_process() -> None:
    """Call this before the large imports, which it makes about a third quicker."""
    # Idle BLAS threads would spin on the cores that evaluations need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules and networks are many objects that live long, which each collection would walk.
    gc.set_threshold(_NEW_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
