"""The lines of a study's text file."""

from pathlib import Path

Line = tuple[int, list[str]]  # its number in the file, and its words


def worded_lines(path: Path) -> list[Line]:
    """Those that are not blank."""
    content = path.read_bytes()
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    return [(row, line.split()) for row, line in enumerate(text.splitlines(), 1) if line.strip()]
