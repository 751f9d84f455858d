import pytest

from tests.outputs.by_hand import publish
from tests.outputs.workshop import DECISIONS, EARLIER_LOTS, workshop


@pytest.fixture(scope="session")
def workshop_plan(tmp_path_factory):
    """The workshop's plan, published after an earlier one so that it has changes."""
    folder, data = tmp_path_factory.mktemp("workshop"), workshop()
    earlier = publish(folder / "earlier", data, EARLIER_LOTS)
    return publish(folder / "run-2", data, **DECISIONS, previous=earlier)
