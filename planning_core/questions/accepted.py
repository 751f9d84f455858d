"""The plan in force as commitments, beside which a new order must find room."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from planning_core.plan import Shipment
from planning_core.problem import Problem
from planning_core.rules.commitments import commitments
from planning_core.solve.result import OnTheClock, Result
from planning_core.timetable import Delivery

KEEPS_ITS_HOUR = 1000.0  # an accepted line with a due time pays so many times its late cost for being any later


class Accepted:
    """A problem in which each of a plan's shipments is a commitment, to its due date or its planned date if later.

    So is the stock that it leaves for orders beyond the horizon. Forecasts stay as they are, and give way.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        lines, plan, timetable, last = problem.lines, result.plan, result.timed.timetable, problem.periods - 1
        sent = [shipment for shipment in plan.shipments if not lines.forecast[shipment.line]]
        line = np.array([shipment.line for shipment in sent], dtype=np.int64)
        place = {shipment[:2]: at for at, shipment in enumerate(sent)}
        by = np.maximum(lines.due[line], np.array([shipment.period for shipment in sent], dtype=np.int64))
        day, hour = np.maximum(problem.edges[by], problem.due_days[line]), lines.due_hour[line]
        for one in timetable.deliveries:
            if (at := place.get(one[:2])) is not None:
                day[at], hour[at] = max(day[at], one.day), np.maximum(hour[at], one.time or 0.0)
        kept = commitments(problem, "accepted", lines.product[line], [shipment.quantity for shipment in sent], day)
        kept = replace(kept, due=by, deadline=by, earliest=lines.earliest[line], earliest_day=lines.earliest_day[line])
        late_cost = KEEPS_ITS_HOUR * (1 + lines.late_cost[line]) * ~np.isnan(hour) * problem.by_clock
        kept = replace(kept, group=lines.take(line).group, due_hour=hour, late_cost=late_cost)

        forecasts = np.flatnonzero(lines.forecast).tolist()
        self._own = dict(enumerate([*line.tolist(), *forecasts]))
        for at, forecast in enumerate(forecasts, len(kept)):
            place |= {(forecast, period): at for period in range(problem.periods)}
        kept = kept.followed_by(lines.take(np.array(forecasts, dtype=np.int64)))
        shipments = [one._replace(line=place[one[:2]]) for one in plan.shipments]
        deliveries = [one._replace(line=place[one[:2]]) for one in timetable.deliveries if one[:2] in place]
        if (closing := problem.closing) is not None:
            ahead = np.minimum(
                closing.ahead, np.minimum(result.audit.stock[:, last], result.timed.audit.stores.stock[:, -1])
            )
            products, end = np.flatnonzero(ahead > 0), problem.day_count - 1
            shipments += [Shipment(at, last, ahead[one]) for at, one in enumerate(products, len(kept))]
            deliveries += [Delivery(at, last, end, None, ahead[one]) for at, one in enumerate(products, len(kept))]
            kept = kept.followed_by(commitments(problem, "ahead", products, ahead[products], end))
            closing = replace(closing, quantity=closing.quantity - ahead[closing.product], ahead=closing.ahead - ahead)
        self.problem, self._own_count = replace(problem, lines=kept, closing=closing), len(lines)
        self.plan = replace(plan, shipments=tuple(shipments))
        self.timetable = replace(timetable, deliveries=tuple(deliveries))

    def in_own_lines(self, result: Result, new_lines: int) -> Result:
        """For the lines of the plan in force, with the new order's after them. It must be audited anew."""
        count = len(self.problem.lines)
        own: Mapping[int, int] = self._own | {count + at: self._own_count + at for at in range(new_lines)}
        totals: dict[tuple[int, int], float] = defaultdict(float)
        for line, period, quantity in result.plan.shipments:
            if line in own:
                totals[own[line], period] += quantity
        plan = replace(result.plan, shipments=tuple(Shipment(*place, quantity) for place, quantity in totals.items()))
        timetable = result.timed.timetable
        sent = tuple(one._replace(line=own[one.line]) for one in timetable.deliveries if one.line in own)
        return replace(result, plan=plan, clock=OnTheClock(replace(timetable, deliveries=sent), result.timed.audit))
