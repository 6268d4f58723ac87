"""Finds scenarios by name: the bundled ones, and the user's own in the data folder."""

from pathlib import Path

from engine.errors import InputError
from engine.home import home_folder
from engine.wording import suggestion


def scenario_paths() -> dict[str, Path]:
    """Every scenario's file, by name."""
    own = home_folder("scenarios")
    paths = sorted(_bundled_folder().glob("*.toml"), key=lambda path: path.stem)
    paths += sorted(own.glob("*.toml"))
    paths += sorted(path for path in own.glob("*/*.toml") if path.stem == path.parent.name)
    return {path.stem: path for path in paths}


def path_by_name(name: str) -> Path:
    paths = scenario_paths()
    if name not in paths:
        raise InputError(f"There is no scenario named {name!r}. {suggestion(name, paths)}")
    return paths[name]


def find_scenario(name_or_path: str | Path) -> Path:
    path = Path(name_or_path)
    return path if path.suffix.lower() == ".toml" else path_by_name(str(name_or_path))


def _bundled_folder() -> Path:
    in_wheel = Path(__file__).parent / "bundled"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "scenarios"
