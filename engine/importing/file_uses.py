"""For the account of an import: what each given file was used as, or why it was not."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from engine.importing.file_names import safe_file_name
from engine.scenario.account import FileUse


class FileUses:
    def __init__(self, paths: Iterable[Path]) -> None:
        self._uses: dict[Path, list[str]] = {path: [] for path in paths}
        self._reasons: dict[Path, str] = {}
        self._with_name = Counter(path.name for path in self._uses)

    def name_of(self, path: Path) -> str:
        """With its folder, if another file has its name."""
        depth = 2 if self._with_name[path.name] > 1 else 1
        return "/".join(map(safe_file_name, path.parts[-depth:]))

    def use(self, paths: Iterable[Path | None], use: str) -> None:
        for path in filter(None, paths):
            if use not in self._uses.setdefault(path, []):
                self._uses[path].append(use)

    def leave_out(self, path: Path, reason: str) -> None:
        self._uses[path] = []
        self._reasons[path] = self.with_names(reason).removeprefix(f"{self.name_of(path)}: ")

    def with_names(self, text: str) -> str:
        """In place of the files' paths."""
        for path in (each for each in self._uses if str(each) in text):
            text = text.replace(str(path), self.name_of(path))
        return text

    def listed(self) -> tuple[FileUse, ...]:
        return tuple(
            FileUse(
                name=self.name_of(path),
                used=bool(uses),
                detail=" and ".join(uses) or self._reasons.get(path, "it was given twice."),
            )
            for path, uses in self._uses.items()
        )
