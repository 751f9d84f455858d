"""The tests under `dag.test()` that are too slow for `make test`."""

import pytest

from tests.in_airflow import run_in_airflow
from tests.released import RELEASES


def test_holding_announcing_and_alerting():
    run_in_airflow("-m", "slow")


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_dags_and_plugins_still_work(release):
    run_in_airflow(LOTPLAN_RELEASE=release)
