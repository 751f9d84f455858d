"""What each release left behind: NAME.tar.xz and NAME.json, both written by record.py."""

import tarfile
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))


def unpack(release, into):
    """Gives `into` the release's sauces/, with two plans in its output folder, and its dags/ and plugins/.

    Since format 2 there is also creamery/, with materials, an issued plan and a held one.
    """
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
        archive.extractall(into, filter="data")
    return into
