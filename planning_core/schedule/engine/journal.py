"""Every change of a trial is made through these functions, which note how to undo it."""

from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.schedule.engine.records import NEVER, Shop

INSERTED, REMOVED, HOURS = range(3)


@kernel
def begin(shop: Shop, most_touched: int) -> None:
    tally = shop.tally[0]
    tally.stamp += 1
    tally.failed, tally.most_touched, tally.hours_cost, tally.watched = False, most_touched, 0.0, NONE
    tally.touched_count = tally.doubtful_count = tally.link_count = tally.priced_count = tally.edit_count = 0
    tally.pulls, tally.additions, tally.overlooked = 0, 0, NONE


@kernel
def touch(shop: Shop, at: int) -> None:
    """Call it before changing any work."""
    tally = shop.tally[0]
    if shop.work[at].stamp != tally.stamp:
        shop.touched[tally.touched_count] = at
        shop.saved[tally.touched_count] = shop.work[at]
        shop.work[at].stamp, shop.work[at].placings = tally.stamp, 0
        tally.touched_count += 1
        tally.failed |= tally.touched_count > tally.most_touched


@kernel
def make_dirty(shop: Shop, product: int) -> None:
    if not shop.products[product].is_dirty:
        shop.products[product].is_dirty = True
        shop.dirty[shop.tally[0].dirty_count] = product
        shop.tally[0].dirty_count += 1


@kernel
def doubt_link(shop: Shop, at: int) -> None:
    tally = shop.tally[0]
    if tally.link_count == len(shop.links):
        tally.failed = True
    elif at != NONE and shop.work[at].earlier != NONE:
        shop.links[tally.link_count] = at
        tally.link_count += 1


@kernel
def note_flows(shop: Shop, at: int) -> None:
    """All that this work takes and gives must be looked at again."""
    way = shop.ways[shop.work[at].way]
    if way.is_stepped:
        doubt_link(shop, at)
        doubt_link(shop, shop.work[at].later)
    for flow in range(way.inputs, way.flows_end):
        make_dirty(shop, shop.flows[flow].product)


@kernel
def doubt(shop: Shop, at: int) -> None:
    """The lot before this one has changed, so its setup may have too."""
    tally = shop.tally[0]
    if tally.doubtful_count == len(shop.doubtful):
        tally.failed = True
    elif at != NONE:
        shop.doubtful[tally.doubtful_count] = at
        tally.doubtful_count += 1


@kernel
def neighbour(shop: Shop, at: int, steps: int) -> int:
    machine, position = shop.ways[shop.work[at].way].machine, shop.position[at] + steps
    return shop.order[machine, position] if 0 <= position < shop.lengths[machine] else NONE


@kernel
def _note_edit(shop: Shop, kind: int, machine: int, place: int, value: int) -> int:
    at = shop.tally[0].edit_count
    edit = shop.edits[at]
    edit.kind, edit.machine, edit.place, edit.value = kind, machine, place, value
    shop.tally[0].edit_count += 1
    shop.tally[0].failed |= 2 * at > len(shop.edits)
    return at


@kernel
def _link(shop: Shop, machine: int, position: int, at: int) -> None:
    for place in range(shop.lengths[machine], position, -1):
        shop.order[machine, place] = shop.order[machine, place - 1]
        shop.position[shop.order[machine, place]] = place
    shop.order[machine, position], shop.position[at] = at, position
    shop.lengths[machine] += 1


@kernel
def _unlink(shop: Shop, machine: int, position: int) -> None:
    shop.lengths[machine] -= 1
    for place in range(position, shop.lengths[machine]):
        shop.order[machine, place] = shop.order[machine, place + 1]
        shop.position[shop.order[machine, place]] = place


@kernel
def insert(shop: Shop, at: int, position: int) -> None:
    machine = shop.ways[shop.work[at].way].machine
    touch(shop, at)
    if not shop.ways[shop.work[at].way].is_outside:
        _link(shop, machine, position, at)
        _note_edit(shop, INSERTED, machine, position, at)


@kernel
def remove(shop: Shop, at: int) -> None:
    machine = shop.ways[shop.work[at].way].machine
    touch(shop, at)
    if shop.ways[shop.work[at].way].is_outside:
        return
    for steps in (-1, 1):
        doubt(shop, neighbour(shop, at, steps))
    _note_edit(shop, REMOVED, machine, shop.position[at], at)
    _unlink(shop, machine, shop.position[at])


@kernel
def _write_hours(shop: Shop, machine: int, day: int, overtime: int, shift: bool) -> None:
    workday, terms = shop.workdays[machine * shop.terms[0].days + day], shop.machines[machine]
    more_shifts = int(shift) - int(workday.shift)
    shop.tally[0].hours_cost += (overtime - workday.overtime) * terms.overtime_cost + more_shifts * terms.shift_cost
    shop.crews[day] -= more_shifts
    workday.overtime, workday.shift = overtime, shift
    workday.open = workday.regular + overtime + shift * workday.shift_seconds


@kernel
def set_hours(shop: Shop, machine: int, day: int, overtime: int, shift: bool) -> None:
    workday = shop.workdays[machine * shop.terms[0].days + day]
    shop.edits[_note_edit(shop, HOURS, machine, day, workday.overtime)].shift = workday.shift
    _write_hours(shop, machine, day, overtime, shift)
    shop.tally[0].failed |= shop.crews[day] < 0


@kernel
def create(shop: Shop, way_at: int, quantity: float) -> int:
    """New work, which has no place and no times yet. NONE, and the trial fails, if there is no room for it."""
    tally, way = shop.tally[0], shop.ways[way_at]
    tally.failed |= tally.free_count == 0
    for flow in range(way.inputs, way.flows_end):
        product = shop.products[shop.flows[flow].product]
        tally.failed |= product.members_end + 2 > product.members_room
    if tally.failed:
        return NONE
    tally.free_count -= 1
    at = shop.free_slots[tally.free_count]
    tally.work_count = max(tally.work_count, at + 1)
    tally.pickable_count = max(tally.pickable_count, len(shop.pickable_work) - tally.free_count)
    touch(shop, at)
    work = shop.work[at]
    work.way, work.alive, work.placed, work.quantity, work.home_quantity = way_at, True, True, quantity, quantity
    work.is_issued = work.forced = work.kept = work.excused = work.joins = work.setup = False
    work.has_begun = work.is_in_process = work.is_running = work.keeps_machine = work.is_pinned = False
    work.earlier = work.later = work.fixed_left = NONE
    work.origin = work.dated = work.home = work.begins = work.start = work.end = NONE
    work.floor = work.setup_floor = work.setup_seconds = work.period = work.day = 0
    work.keep_by, work.moving_price, work.setup_cost = NEVER, 0.0, 0.0
    for flow in range(way.inputs, way.flows_end):
        product = shop.products[shop.flows[flow].product]
        member = shop.members[product.members_end]
        member.work, member.per_unit = at, shop.flows[flow].per_unit * (-1.0 if flow < way.outputs else 1.0)
        product.members_end += 1
    return at


@kernel
def _free(shop: Shop, at: int) -> None:
    way = shop.ways[shop.work[at].way]
    for flow in range(way.inputs, way.flows_end):
        product = shop.products[shop.flows[flow].product]
        end = product.members
        for member in range(product.members, product.members_end):
            if shop.members[member].work != at:
                shop.members[end] = shop.members[member]
                end += 1
        product.members_end = end
    shop.free_slots[shop.tally[0].free_count] = at
    shop.tally[0].free_count += 1


@kernel
def undo(shop: Shop) -> None:
    tally = shop.tally[0]
    for number in range(tally.edit_count - 1, -1, -1):
        edit = shop.edits[number]
        if edit.kind == INSERTED:
            _unlink(shop, edit.machine, edit.place)
        elif edit.kind == REMOVED:
            _link(shop, edit.machine, edit.place, edit.value)
        else:
            _write_hours(shop, edit.machine, edit.place, edit.value, edit.shift)
    for number in range(tally.touched_count):
        if shop.saved[number].way == NONE:
            _free(shop, shop.touched[number])
        shop.work[shop.touched[number]] = shop.saved[number]
    for number in range(tally.dirty_count):
        shop.products[shop.dirty[number]].is_dirty = False
    tally.dirty_count = 0


@kernel
def commit(shop: Shop) -> None:
    tally = shop.tally[0]
    for number in range(tally.touched_count):
        work = shop.work[shop.touched[number]]
        if not work.alive:
            _free(shop, shop.touched[number])
            work.way, work.cost, work.bias, work.harm = NONE, 0.0, 0.0, 0.0
    for number in range(tally.priced_count):
        at = shop.priced[number]
        product = shop.products[at]
        product.cost, product.bias, product.harm = product.new_cost, product.new_bias, product.new_harm
        product.late_work = product.new_late_work
        for day in range(shop.space.shape[1]):
            shop.space[at, day] = shop.new_space[at, day]
    for day in range(shop.space.shape[1]):
        shop.total_space[day] = shop.new_total_space[day]
