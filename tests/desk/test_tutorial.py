"""Follows docs/tutorial.md: its commands, what it quotes of their output, and its steps at the desk."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from planning_core import cli
from planning_core.publish.reading import PublishedPlan
from planning_core.store import PlanStore

DOCS = Path(__file__).parents[2] / "docs"


def at_the_desk(window):
    window.ask("Promise a date", product="TOMATO", quantity=1500, customer="Corner Market")
    window.shows("#panel", "It can ship on Thu 5 Mar")
    window.click("Accept")
    window.save("Promised to Corner Market")
    window.shows("#status", "Saved as a new version")
    window.click("Release…")
    window.click("Release")
    window.shows("#status", "Released.")


@pytest.mark.slow
def test_the_tutorial_can_be_followed_up_to_airflow(open_desk, tmp_path, monkeypatch, capsys):
    (tmp_path / "docs").symlink_to(DOCS)
    monkeypatch.chdir(tmp_path)
    text, printed = (DOCS / "tutorial.md").read_text(encoding="utf-8").partition("## 7.")[0], ""
    for kind, block in re.findall(r"```(sh|text)\n(.*?)\n```", text, re.S):
        if kind == "text":
            assert block in printed
            continue
        for program, *words in map(shlex.split, block.splitlines()):
            if program != "lotplan":
                subprocess.run([program, *words], check=True)
            elif words[0] == "desk":
                at_the_desk(open_desk(tmp_path / "juice"))
            else:
                counted = ["--iterations", "10", "--threads", "1", "--time-limit", "600"] * ("--time-limit" in words)
                assert not cli.main([*words, *counted])
        printed = capsys.readouterr().out
    lines = PublishedPlan(PlanStore.of(tmp_path / "juice").current()).table("orders")
    assert lines.filter(product="TOMATO")["order"].to_list() == ["SO-104", "SO-107"]
