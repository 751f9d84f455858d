"""`lotplan compare-orders`: what keeping orders whole saves over summing them."""

import argparse
from dataclasses import asdict
from typing import Any

from planning_core.cli import options

MEASURES = {"cost": "Cost", "input_used": "Input used", "residue": "Residue", "missed_committed": "Missed commitments"}


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare-orders",
        help="compare orders kept whole with orders summed by period",
        description="Plan twice, each within the time limit: with order lines summed into demand at their due period, "
        "and with each order shipping whole and as early as it is ready. Nothing is published.",
    )
    options.add_plant(parser)
    options.add_date(parser)
    options.add_json(parser)
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    import json

    from planning_core.cli.terminal import watching

    with watching() as watcher:
        from planning_core.assemble import build_problem
        from planning_core.pipeline.loading import load_plant
        from planning_core.research.whole_orders import compare_orders
        from planning_core.solve import warm_up

        watcher.stage("load")
        data = load_plant(arguments.plant, arguments.date, options.solver_overrides(arguments))
        warm_up()
        outcomes = compare_orders(build_problem(data), data.settings.solver, watcher.show)
    summed, whole = asdict(outcomes["summed"]), asdict(outcomes["whole"])
    saving = {key: summed[key] - whole[key] for key in MEASURES}
    share = {key: saving[key] / summed[key] if summed[key] else None for key in MEASURES}
    if arguments.json:
        print(json.dumps({"summed": summed, "whole": whole, "saving": saving, "saving_share": share}, indent=1))
        return
    print(f"{'':18} {'Orders summed':>18} {'Orders whole':>18} {'Saving':>18}")
    for key, label in MEASURES.items():
        percent = "" if share[key] is None else f"{share[key]:z8.1%}"
        print(f"{label:18} {summed[key]:18,.2f} {whole[key]:18,.2f} {saving[key]:z18,.2f}{percent}")
    bounds = (f"{'none':>18}" if x["lower_bound"] is None else f"{x['lower_bound']:18,.2f}" for x in (summed, whole))
    print(f"{'Bound on cost':18}", *bounds)
    if abs(saving["missed_committed"]) > 1e-6:
        print("The plans miss different committed quantities, so their costs are not alike.")
