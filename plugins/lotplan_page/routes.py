"""The page's routes. Airflow leaves a plugin's routes open to anyone, so this app checks the login itself."""

from pathlib import Path
from typing import Annotated, Any

from airflow.api.common.trigger_dag import trigger_dag
from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.models.resource_details import DagDetails
from airflow.api_fastapi.core_api.security import GetUserDep, get_user, requires_access_dag
from airflow.exceptions import DagNotFound
from airflow.models import DagModel
from airflow.utils.types import DagRunTriggeredByType
from fastapi import Depends, FastAPI, HTTPException, Query, Request
from fastapi.responses import FileResponse, HTMLResponse
from jinja2 import Environment, FileSystemLoader

from lotplan_page.catalogue import UNREADABLE, Catalogue
from planning_core.desk.jobs import DESK_DAG, SEARCHES, Job
from planning_core.desk.routes import Seat, desk_router
from planning_core.fleet import ServedPlant, find_plants
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError

RUNS_PER_PAGE = 50
PRIVATE = {"Cache-Control": "private, no-store", "X-Content-Type-Options": "nosniff"}
OWN_PAGE = PRIVATE | {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
# A stored page may run its charts, but in an origin of its own, out of reach of the viewer's Airflow login.
STORED_PAGE = PRIVATE | {"Content-Security-Policy": "sandbox allow-scripts allow-downloads; connect-src 'none'"}

templates = Environment(loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True)
app = FastAPI(dependencies=[Depends(get_user)], openapi_url=None)


def readable_plant(dag_id: str, _: Annotated[None, Depends(requires_access_dag("GET"))]) -> ServedPlant:
    """Whoever may see a plant's DAG may see its plans."""
    return found(next((plant for plant in find_plants() if plant.dag_id == dag_id), None))


ReadablePlant = Annotated[ServedPlant, Depends(readable_plant)]


@app.get("/")
def plants_page(request: Request, user: GetUserDep) -> HTMLResponse:
    allowed = get_auth_manager().get_authorized_dag_ids(user=user)
    rows = []
    for plant in find_plants():
        if plant.dag_id in allowed:
            try:
                catalogue = Catalogue(plant)
                runs, fault = catalogue.runs()
                held = [run for run in runs if run.status == "held"]
                rows.append({"plant": plant, "plan": catalogue.current(), "runs": runs, "held": held, "fault": fault})
            except UNREADABLE as error:
                rows.append({"plant": plant, "fault": str(error)})
    return render(request, "plants.html", rows=rows)


@app.get("/plants/{dag_id}")
def runs_page(request: Request, plant: ReadablePlant, page: Annotated[int, Query(ge=1)] = 1) -> HTMLResponse:
    catalogue = Catalogue(plant)
    runs, fault = catalogue.runs()
    shown = runs[(page - 1) * RUNS_PER_PAGE : page * RUNS_PER_PAGE]
    return render(
        request,
        "runs.html",
        plant=plant,
        runs=[(run, catalogue.plan(run.run_id) if run.published else None) for run in shown],
        current=catalogue.current(),
        checked=catalogue.findings_pages(),
        fault=fault,
        older=page + 1 if len(runs) > page * RUNS_PER_PAGE else None,
    )


@app.get("/plants/{dag_id}/runs/{run_id}")
def plan_page(request: Request, plant: ReadablePlant, run_id: str) -> HTMLResponse:
    catalogue = Catalogue(plant)
    plan = found(catalogue.plan(run_id))
    sizes = {name: path.stat().st_size for name, path in catalogue.files(run_id).items()}
    waiting = any(version.run_id == run_id for version in catalogue.store.waiting())
    current = catalogue.current()
    return render(request, "plan.html", plant=plant, plan=plan, current=current, sizes=sizes, waiting=waiting)


@app.get("/plants/{dag_id}/runs/{run_id}/findings")
def findings(plant: ReadablePlant, run_id: str) -> FileResponse:
    return FileResponse(found(Catalogue(plant).findings_pages().get(run_id)), headers=STORED_PAGE)


@app.get("/plants/{dag_id}/runs/{run_id}/files/{name:path}")
def plan_file(plant: ReadablePlant, run_id: str, name: str, download: bool = False) -> FileResponse:
    path = found(Catalogue(plant).files(run_id).get(name))
    if path.suffix == ".html" and not download:
        return FileResponse(path, headers=STORED_PAGE)
    return FileResponse(path, headers=PRIVATE, filename=f"{plant.name}-{path.name}")


def seat_of(plant: ReadablePlant, user: GetUserDep) -> Seat:
    """Whoever may edit a plant's DAG may change and release its plans. Searching and publishing are left to a task."""

    def start(job: Job) -> None:
        try:
            run = trigger_dag(
                DESK_DAG,
                triggered_by=DagRunTriggeredByType.UI,
                triggering_user_name=user.get_name(),
                run_id=f"desk__{job.folder.name}",
                conf={"plant": plant.name, "job": job.folder.name, "searches": job.kind in SEARCHES},
            )
        except DagNotFound:
            run = None
        if run is None:
            raise LotplanError(f"Airflow has no DAG {DESK_DAG}. Its dags folder needs lotplan_desk.py.")

    may_edit = get_auth_manager().is_authorized_dag(method="PUT", details=_details(plant), user=user)
    return Seat(plant.folder, PlanStore.of(plant.folder), user.get_name(), may_edit, start)


def _details(plant: ServedPlant) -> DagDetails:
    return DagDetails(id=plant.dag_id, team_name=DagModel.get_team_name(plant.dag_id))


app.include_router(desk_router(seat_of), prefix="/plants/{dag_id}/desk")


def found(thing: Any) -> Any:
    if thing is None:
        raise HTTPException(404, "There is no such plant, run or file.")
    return thing


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    page = templates.get_template(template).render(root=request.scope["root_path"], **values)
    return HTMLResponse(page, status, OWN_PAGE)


def fault_page(request: Request, error: Exception) -> HTMLResponse:
    if isinstance(error, HTTPException):
        return render(request, "fault.html", error.status_code, message=error.detail, login=error.status_code == 401)
    return render(request, "fault.html", 500, message=f"The plans cannot be read: {error}")


for kind in (HTTPException, *UNREADABLE):
    app.add_exception_handler(kind, fault_page)
