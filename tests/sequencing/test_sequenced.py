import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from planning_core.sequencing import JobShop, sequenced
from tests.sequencing.shops import KINDS, assert_valid, plain_shop

each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_keeps_every_rule_and_costs_what_it_says(seed, kind):
    shop = KINDS[kind](seed, jobs=12, stages=5)
    assert_valid(shop, sequenced(shop, math.inf, moves=200, seed=seed, threads=1 + seed % 2))


@each_kind
def test_a_count_of_moves_gives_the_same_schedule_again_on_two_threads(kind):
    shop = KINDS[kind](1, jobs=25, stages=6)
    one, other = (sequenced(shop, seconds, moves=500, threads=2, seed=7) for seconds in (600, math.inf))
    assert np.array_equal(one.mode, other.mode)
    assert np.array_equal(one.start, other.start)


@each_kind
def test_an_interrupted_search_returns_a_whole_schedule_which_more_work_improves(kind):
    shop, interrupt = KINDS[kind](2, jobs=25, stages=6), threading.Event()
    interrupt.set()
    stopped = sequenced(shop, math.inf, interrupt=interrupt)
    assert_valid(shop, stopped)
    assert sequenced(shop, math.inf, moves=500).cost < stopped.cost


def test_a_large_shop_with_a_bottleneck_ends_at_its_bound_without_any_limit():
    random = np.random.default_rng(0)
    machine = random.permuted(np.tile(np.arange(10), (1000, 1)), axis=1)
    shop = plain_shop(machine, random.integers(1, 100, machine.shape))
    result = sequenced(shop, math.inf)
    assert_valid(shop, result)
    assert result.is_optimal
    assert result.cost == np.bincount(shop.machine, shop.duration).max()


def test_a_tiny_shop_ends_without_any_limit_and_claims_no_more_than_its_bound_shows():
    shop = replace(
        plain_shop([[0], [0], [0]], [[3], [1], [2]]), order=np.arange(3), due=np.zeros(3, int), weight=np.ones(3)
    )
    result = sequenced(shop, math.inf)
    assert (result.start.tolist(), result.cost, result.is_optimal) == ([3, 0, 1], 10, False)


def test_an_order_that_is_on_time_is_optimal():
    result = sequenced(plain_shop([[0, 1], [1, 0]], [[3, 2], [4, 1]], due=50), math.inf)
    assert (result.cost, result.is_optimal) == (0, True)


def test_jobs_without_tasks_and_orders_without_jobs_cost_nothing():
    shop = replace(
        plain_shop([[0], [0]], [[3], [4]]),
        first_task=np.array([0, 1, 1, 2]),
        release=np.array([0, 99, 0]),
        order=np.array([2, 1, 2]),
        due=np.array([-5, -5, 1]),
        weight=np.array([1.0, 1.0, 2.0]),
    )
    assert sequenced(shop, math.inf).cost == 12


def test_an_empty_shop_has_an_empty_schedule():
    none, zero = np.zeros(0, int), np.zeros(1, int)
    result = sequenced(JobShop(0, zero, zero, none, none, none, none, none, none, np.zeros(0)), 1)
    assert (len(result.start), result.cost, result.is_optimal) == (0, 0, True)


def test_a_task_without_a_mode_is_refused():
    with pytest.raises(ValueError, match="at least one mode"):
        sequenced(replace(plain_shop([[0, 1]], [[3, 4]]), first_mode=np.array([0, 0, 2])), 1)
