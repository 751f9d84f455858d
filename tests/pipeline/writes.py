"""Calls a function before each write below a folder: opening to write, flushing, renaming, removing and committing."""

import os
import sys
from contextlib import contextmanager
from functools import cache

import pytest

from planning_core.warehouse import connection

CHANGES = {"os.mkdir", "os.rename", "os.remove", "os.rmdir", "shutil.rmtree"}
_listeners = []


@cache
def _listen():
    """Python cannot remove an audit hook, so there is one for all tests."""
    sys.addaudithook(lambda event, arguments: _listeners and _listeners[-1](event, arguments))


@contextmanager
def before_each_write(folder, call):
    busy, attach, fsync = [], connection._attach, os.fsync

    def write(what):
        if not busy:  # what `call` itself writes does not count
            busy.append(what)
            try:
                call(what)
            finally:
                busy.clear()

    def listener(event, arguments):
        if event in CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            path = str(arguments[0])
            if path.startswith(str(folder)) and (event != "os.remove" or os.path.lexists(path)):
                write(f"{event} {path.removeprefix(str(folder))}")

    class Database:
        def __init__(self, real):
            self.real = real

        def __getattr__(self, name):
            if name == "commit":
                write("commit")
            return getattr(self.real, name)

    _listen()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: write("fsync") or fsync(descriptor))
        patch.setattr(
            connection, "_attach", lambda path, write: Database(attach(path, True)) if write else attach(path, False)
        )
        _listeners.append(listener)
        try:
            yield
        finally:
            _listeners.pop()
