"""The ERPs that Lotplan knows, and opening one for a plant."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import Timeout

from planning_core.erp.faults import Busy, misconfigured
from planning_core.erp.interface import Erp
from planning_core.erp.ledger import Ledger
from planning_core.erp.login import Login
from planning_core.erp.sap import Sap
from planning_core.erp.tryton import Tryton
from planning_core.erp.web import Web
from planning_core.settings import Settings
from planning_core.support.disk import locked

SYSTEMS: dict[str, Callable[[Web, Settings], Erp]] = {"sap": Sap, "tryton": Tryton}
SECONDS_FOR_ANOTHER = 1800.0


@dataclass(frozen=True)
class Link:
    erp: Erp
    web: Web
    ledger: Ledger


def require_system(settings: Settings) -> None:
    if settings.erp.system not in SYSTEMS:
        message = f"Lotplan has no connector for {settings.erp.system!r}." if settings.erp.system else "No ERP is set."
        raise misconfigured(message, f"Set system under [erp] in plant.toml to {' or '.join(SYSTEMS)}.")


@contextmanager
def linked(
    plant: Path, settings: Settings, login: Login | None, *, dry_run: bool = False, wait: bool = True
) -> Iterator[Link]:
    """Pulls and pushes of one plant take turns. Without a `login`, the environment's is used."""
    require_system(settings)
    web = Web(login or Login.from_environment(), settings.erp, dry_run=dry_run)
    with ExitStack() as stack:
        stack.callback(web.client.close)
        try:
            stack.enter_context(locked(plant / ".erp.lock", SECONDS_FOR_ANOTHER if wait else 0))
        except Timeout:
            raise Busy(f"Another pull or push of {plant.name} is at work. Run this again when it has ended.") from None
        erp = SYSTEMS[str(settings.erp.system)](web, settings)
        ledger = Ledger(plant, f"{erp.label} at {web.login.url.rstrip('/')}, {erp.site}", in_memory=dry_run)
        stack.callback(ledger.close)
        yield Link(erp, web, ledger)
