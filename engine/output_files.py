"""Output appears whole or not at all, and is the same bytes each time."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from engine.errors import InputError

_ZIP_EPOCH = (1980, 1, 1, 0, 0, 0)


def write_files(folder: Path, files: Mapping[str, bytes], advice: str) -> None:
    """It replaces no file that holds something else. `advice` says what to do about one."""
    new = {}
    for name, data in files.items():
        path = folder / name
        if path.is_symlink() or (path.exists() and (path.is_dir() or path.read_bytes() != data)):
            raise InputError(f"{path} exists already. {advice}")
        if not path.exists():
            new[path] = data
    folders = {folder, *folder.parents, *(path.parent for path in new)}
    new_folders = sorted((each for each in folders if not each.exists()), reverse=True)
    drafts = {path: path.with_name(f".{path.name}.part") for path in new}
    try:
        for each in reversed(new_folders):
            each.mkdir(exist_ok=True)
        for path, data in new.items():
            drafts[path].unlink(missing_ok=True)  # left by a process that was killed
            drafts[path].write_bytes(data)
        for path, draft in drafts.items():
            draft.rename(path)
    except BaseException as error:
        for remove in (
            *(p.unlink for p in (*drafts.values(), *new)),
            *(f.rmdir for f in new_folders),
        ):
            with suppress(OSError):
                remove()
        if isinstance(error, OSError):
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
        raise


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no time of writing in it."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name, _ZIP_EPOCH)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
