"""Errors whose message is written for the user, and is shown without a traceback."""

from collections.abc import Sequence


class TurnplanError(Exception):
    """Base of every error that the user can act on."""


class InputError(TurnplanError):
    """A file, setting or plan is wrong."""


class SettingsError(InputError):
    """One or more settings are wrong. `problems` maps each key to its cause, for forms."""

    def __init__(self, problems: dict[str, str], where: str = "") -> None:
        self.problems = problems
        prefix = f"{where}: " if where else ""
        super().__init__("\n".join(f"{prefix}{key}: {cause}" for key, cause in problems.items()))

    def __reduce__(self) -> tuple[type["SettingsError"], tuple[dict[str, str]]]:
        """So that it can come back from a cluster's worker."""
        return type(self), (self.problems,)


class SeveralModelsError(InputError):
    """Several Synchro files were given. They may be the periods of one day."""

    def __init__(self, message: str, file_names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.file_names = file_names


class SetupError(TurnplanError):
    """The machine lacks something, so no evaluation can work."""


class NewerStoreError(SetupError):
    """A later release wrote the store."""


class EvaluationError(TurnplanError):
    """One evaluation failed. Others may still work."""


class CancelledError(TurnplanError):
    """The user stopped the work."""
