"""Times the desk's answer to moving a lot: python -m benchmarks.desk_edits PLANT [OUT], with a plan published."""

import statistics
import sys
import time
from pathlib import Path

from fastapi.testclient import TestClient

from planning_core.desk.routes import OWN_HEADER, Seat
from planning_core.desk.server import desk_app
from planning_core.store import PlanStore

MOVES = 10


def main(plant: Path, out: Path | None = None) -> None:
    seat = Seat(plant, PlanStore.of(plant, out), "benchmark", True, lambda job: None)
    client = TestClient(desk_app(seat, "key"), base_url="http://127.0.0.1", headers={OWN_HEADER: "1"})
    client.get("/open?key=key")
    view = client.get(f"/drafts/{client.get('/plan').json()['run_id']}").json()
    clock, processor = [], []
    for move in range(MOVES):
        movable = [(index, lot[1]) for index, lot in enumerate(view["lots"]) if lot[3] and lot[1]]
        index, period = movable[move * len(movable) // MOVES]
        started = time.perf_counter(), time.process_time()
        change = {"action": "change", "lot": index, "period": period - 1}
        view = client.post(f"/drafts/{view['name']}/edits", json=change).raise_for_status().json()
        clock.append(time.perf_counter() - started[0])
        processor.append(time.process_time() - started[1])
    print(f"{len(view['lots']):,} lots, {view['figures']['order_lines']:,} lines")
    for name, seconds in (("clock", clock), ("processor", processor)):
        print(f"{name}: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
