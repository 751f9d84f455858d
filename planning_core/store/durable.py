"""Writing files so that a crash or a power cut leaves either the old state or the new."""

import os
from pathlib import Path

from planning_core.support.disk import make_folder, move, share


def flush(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def flush_tree(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        share(path)
        flush(path)


def replace_text(path: Path, text: str) -> None:
    """Gives `path` its new content in one step. Only one process at a time may write a given path."""
    make_folder(path.parent)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.unlink(missing_ok=True)  # one left by a killed run may be another user's
        partial.write_text(text, encoding="utf-8")
        share(partial)
        flush(partial)
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)
    flush(path.parent)
