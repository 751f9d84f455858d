"""Shows the whole loop: each morning `lotplan pull`, `run` and `push`, and then a working day in Tryton."""

import argparse
import os
import shutil
import sys
from contextlib import suppress
from datetime import date, timedelta

from deploy.tryton import paint_factory, server, working_day
from planning_core.cli import main as lotplan
from planning_core.cli.options import whole_number
from planning_core.erp.login import VARIABLES
from planning_core.erp.tryton.rpc import Rpc
from planning_core.erp.web import Web
from planning_core.settings.erp import ErpSettings
from planning_core.support.errors import LotplanError


def demonstrate(mornings: int) -> None:
    folder, today = server.HOME / "demo", date.today()
    shutil.rmtree(folder, ignore_errors=True)
    plant = os.path.relpath(paint_factory.write_plant(folder / "paint"))
    with server.running(folder / "server") as login:
        print(f"Tryton is at {login.url}. Filling it with a paint factory and a week of orders.", flush=True)
        os.environ.update(zip(VARIABLES, (login.url, login.user, login.password), strict=True))
        rpc = Rpc(Web(login, ErpSettings()))
        paint_factory.fill_database(rpc)
        for number in range(1, working_day.DAYS_OF_NOTICE):
            working_day.take_order(rpc, today + timedelta(number), number)
        for morning in range(mornings):
            day, number = today + timedelta(morning), morning + working_day.DAYS_OF_NOTICE
            for command in (["pull", plant, "--date", str(day)], ["run", plant, "--date", str(day)], ["push", plant]):
                print(f"\n$ lotplan {' '.join(command)}", flush=True)
                if lotplan(command):
                    raise LotplanError("The demonstration has stopped at that fault.")
            done = working_day.work(rpc, day)
            working_day.take_order(rpc, today + timedelta(number), number)
            print(f"\nIn Tryton on {day}: {', '.join(f'{what} {count}' for what, count in done.items())}.", flush=True)
    print(f"\nTryton has been stopped. The plant, with its extracts, plans and ledger, is in {plant}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m deploy.tryton", description=__doc__)
    parser.add_argument("--mornings", type=whole_number(1, 50), default=3, metavar="N", help="default: 3")
    try:
        with suppress(KeyboardInterrupt):
            demonstrate(parser.parse_args().mornings)
    except LotplanError as error:
        sys.exit(str(error))
