"""Installs Tryton and starts it. It is under the GPL, so it stays in a virtual environment and a process of its own."""

import hashlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from planning_core.erp.login import Login
from planning_core.support.disk import locked
from planning_core.support.errors import LotplanError

CONSTRAINTS = Path(__file__).with_name("constraints.txt")
HOME = Path(__file__).resolve().parents[2] / ".tryton"
INSTALLED = HOME / "installed"
MODULES = ("production_work", "sale", "purchase")
LOOPBACK = "127.0.0.1"
SECONDS_TO_START = 120


def install() -> None:
    """Makes the environment and an empty database, once for each set of versions."""
    stamp, versions = INSTALLED / "versions", hashlib.sha256(CONSTRAINTS.read_bytes()).hexdigest()
    with locked(HOME / "install.lock"):
        if stamp.exists() and stamp.read_text() == versions:
            return
        print(f"Installing Tryton in {HOME}. This takes a minute or two, once.", flush=True)
        shutil.rmtree(INSTALLED, ignore_errors=True)
        INSTALLED.mkdir(mode=0o700)
        _run([sys.executable, "-m", "venv", INSTALLED / "venv"])
        packages = [f"trytond_{module}" for module in MODULES]
        _run([_program("python"), "-m", "pip", "install", "--constraint", CONSTRAINTS, *packages])
        (INSTALLED / "password").write_text(secrets.token_urlsafe(16))
        (INSTALLED / "erp.sqlite").touch()
        options = ["--email", "admin@example.com", "--activate-dependencies", "--update", *MODULES]
        _run([_program("trytond-admin"), "--config", _configure(INSTALLED, 0), "--database", "erp", *options])
        stamp.write_text(versions)


@contextmanager
def running(folder: Path) -> Iterator[Login]:
    """Serves a new, empty database from `folder`, on a free port."""
    install()
    folder.mkdir(parents=True)
    shutil.copy(INSTALLED / "erp.sqlite", folder)
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    command = [str(_program("trytond")), "--config", str(_configure(folder, port)), "--database", "erp"]
    with (folder / "server.log").open("wb") as log:
        server = subprocess.Popen(command, env=_environment(), stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + SECONDS_TO_START
        while not _listens(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise LotplanError(f"Tryton did not start. Its log is {folder / 'server.log'}.")
            time.sleep(0.1)
        yield Login(f"http://{LOOPBACK}:{port}/erp", "admin", (INSTALLED / "password").read_text())
    finally:
        server.kill()
        server.wait()


def _listens(port: int) -> bool:
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=5):
        return True
    return False


def _program(name: str) -> Path:
    return INSTALLED / "venv" / "bin" / name


def _configure(folder: Path, port: int) -> Path:
    path = folder / "trytond.conf"
    place = str(folder.resolve()).replace("%", "%%")
    path.write_text(f"[database]\nuri = sqlite://\npath = {place}\n[web]\nlisten = {LOOPBACK}:{port}\n")
    return path


def _environment() -> dict[str, str]:
    """Nothing that points at Lotplan's packages, or at another Tryton."""
    kept = {name: text for name, text in os.environ.items() if not name.startswith(("PYTHONPATH", "TRYTON"))}
    return kept | {"TRYTONPASSFILE": str(INSTALLED / "password")}


def _run(command: Sequence[str | Path]) -> None:
    done = subprocess.run(command, env=_environment(), stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise LotplanError(f"Tryton could not be installed:\n{done.stderr[-2000:]}")
