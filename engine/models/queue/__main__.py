"""Compiles the kernel into numba's cache, so that the first run need not wait for it."""

from engine.importing.assembly import load_scenario
from engine.models.queue.model import QueueModel
from engine.scenario.library import bundled_folder

if __name__ == "__main__":
    QueueModel(load_scenario(bundled_folder() / "grid-4x4.toml")).prepare()
