"""Folders, locks and renames that work for a second user of a shared folder, and on Windows.

Whatever is made in a folder that its group may write can be written by that group too, whatever the user's umask.
"""

import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

# Windows refuses to replace what a reader or a virus scanner has open, which is usually for a moment.
_RETRY_PAUSES = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 5) if os.name == "nt" else ()


def share(path: Path) -> None:
    """Does nothing to another user's file, or on a file system without such permissions."""
    if os.name != "nt" and _is_shared(path.parent):
        with suppress(OSError):
            os.chown(path, -1, path.parent.stat().st_gid)
            path.chmod(path.stat().st_mode | (0o070 if path.is_dir() else 0o060))


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        share(folder)


@contextmanager
def locked(path: Path, seconds: float = -1) -> Iterator[None]:
    """Waits for the lock, for ever unless `seconds` is given, and then raises filelock.Timeout."""
    make_folder(path.parent)
    with FileLock(path, timeout=seconds, mode=0o664 if _is_shared(path.parent) else 0o644):
        share(path)
        yield


def move(source: Path, target: Path) -> None:
    """Renames in one step, over a file that is already there."""
    for pause in _RETRY_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _is_shared(folder: Path) -> bool:
    """A folder such as /tmp, where each user's files are their own, is not."""
    return folder.stat().st_mode & (stat.S_IWGRP | stat.S_ISVTX) == stat.S_IWGRP
