"""Draws a plant after one study's recipe."""

import importlib
from dataclasses import replace
from datetime import date

from planning_core.research.plant_files import PlantFiles
from planning_core.research.recipes.dice import Dice
from planning_core.research.recipes.options import FIRST_DATE, RECIPES
from planning_core.support.errors import Finding, InputRefused


def generate(
    recipe: str,
    *,
    seed: int = 0,
    days: int = 1,
    start: date = FIRST_DATE,
    open_end: bool = False,
    campaigns: bool = False,
    by_clock: bool = False,
    **sizes: float,
) -> PlantFiles:
    """The same arguments give the same plant, and more days leave the earlier ones as they were."""
    options = RECIPES[recipe][1]
    limits = {"days": (days, 1000)} | {name: (value, options[name].most) for name, value in sizes.items()}
    if faults := [
        Finding("error", "size", f"{_flag(name)} is {value}.", f"Give a number above 0, at most {most}.")
        for name, (value, most) in limits.items()
        if not 0 < value <= most
    ]:
        raise InputRefused(faults)
    flags = " ".join(f"{_flag(name)} {value}" for name, value in {**sizes, "seed": seed, "days": days}.items())
    origin = f"Invented data, made by: lotplan generate {recipe} DIR {flags} --date {start}{' --open-end' * open_end}"
    module = importlib.import_module(f"planning_core.research.recipes.{recipe}")
    chosen = {name: option.default for name, option in options.items()} | sizes
    plant = module.draw(Dice(origin, seed, start, days), **chosen)
    horizon = plant.settings["horizon"] | ({"open_end": True} if open_end else {})
    settings, rules = {**plant.settings, "horizon": horizon}, plant.settings.get("rules", {})
    if campaigns and rules.get("setup_carryover", True):
        settings["rules"] = {**rules, "campaigns": True}
    if by_clock:
        settings["rules"] = {"objective": "clock", **settings.get("rules", {})}
    return replace(plant, settings=settings, origin=origin + " --campaigns" * campaigns + " --clock" * by_clock)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
