from contextlib import contextmanager

import pytest

from deploy.tryton import server
from deploy.tryton.paint_factory import fill_database
from planning_core.erp.login import VARIABLES, Login
from planning_core.erp.tryton.rpc import Rpc
from planning_core.erp.web import Web
from planning_core.settings.erp import ErpSettings
from tests.erp.mixer import ORDERS, Site, plan_both, write_mixer
from tests.erp.offices import SapOffice, TrytonOffice
from tests.erp.sap_stand_in import PASSWORD, USER
from tests.erp.serving import Relay, serving


@contextmanager
def paint_factory_in_tryton(folder):
    with server.running(folder) as login:
        rpc = Rpc(Web(login, ErpSettings()))
        fill_database(rpc)
        yield login, TrytonOffice(rpc)


@pytest.fixture(scope="session")
def plans(tmp_path_factory):
    return plan_both(tmp_path_factory.mktemp("plans"))


@pytest.fixture(scope="session")
def shared_tryton(tmp_path_factory):
    with paint_factory_in_tryton(tmp_path_factory.mktemp("tryton") / "server") as running:
        yield running


@pytest.fixture
def own_tryton(tmp_path):
    """For a test that changes more than drafts."""
    with paint_factory_in_tryton(tmp_path / "server") as running:
        yield running


@pytest.fixture
def site_of(plans, tmp_path, monkeypatch):
    @contextmanager
    def connect(login, office, path):
        with serving(relay := Relay(login.url)) as url:
            login = Login(url + path, login.user, login.password)
            for name, value in zip(VARIABLES, (login.url, login.user, login.password), strict=True):
                monkeypatch.setenv(name, value)
            yield Site(write_mixer(tmp_path / "mixer", ORDERS["first"], office.settings), plans, office, relay, login)

    return connect


@pytest.fixture
def sap(site_of):
    with serving(office := SapOffice()) as url, site_of(Login(url, USER, PASSWORD), office, "") as site:
        yield site


@pytest.fixture
def tryton(site_of, shared_tryton):
    with site_of(*shared_tryton, "/erp") as site:
        site.office.clear()
        yield site


@pytest.fixture(params=["sap", pytest.param("tryton", marks=pytest.mark.slow)])
def site(request):
    return request.getfixturevalue(request.param)
