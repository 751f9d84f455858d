"""The routes that change nothing."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from planning_core.desk import details
from planning_core.desk.decision_files import DecisionFiles
from planning_core.desk.drafts import Drafts
from planning_core.desk.materials import materials_view, stock_view
from planning_core.desk.merging import changed_files
from planning_core.desk.plans import newest_plan, overtaken, successor
from planning_core.desk.responses.details import Changes, LineDetails, Lines, LotDetails, Materials, Stock, Timeline
from planning_core.desk.responses.plan import DraftWithTuples, News, PlanWithTuples
from planning_core.desk.responses.work import EditedTables
from planning_core.desk.seat import DeskRoute, Viewer
from planning_core.desk.since_release import since_release
from planning_core.desk.timeline import timeline_view
from planning_core.desk.view import draft_view, other_plan, plan_view

MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
# The page's own files, its view library, and the Gantt chart that it shares with the report.
PAGE_FOLDERS = {"": "desk/page", "lit-html": "desk/page/lit-html", "gantt": "publish/gantt"}
router = APIRouter(route_class=DeskRoute)


@router.get("/")
def page() -> Response:
    return asset("index.html")


@router.get("/page/{name:path}")
def asset(name: str) -> Response:
    folder, _, own_name = name.rpartition("/")
    for file in files("planning_core").joinpath(PAGE_FOLDERS[folder]).iterdir() if folder in PAGE_FOLDERS else ():
        if file.name == own_name and Path(name).suffix in MEDIA_TYPES:
            return Response(file.read_bytes(), media_type=MEDIA_TYPES[Path(name).suffix])
    raise HTTPException(404, "There is no such file.")


@router.get("/plan")
def plan(seat: Viewer, run_id: str | None = None) -> PlanWithTuples:
    found = seat.draft(run_id or newest_plan(seat.store).name)
    return plan_view(seat.store, found, seat.user, may_edit=seat.may_edit)


@router.get("/plan/{run_id}/news")
def news(seat: Viewer, run_id: str) -> News:
    newer, newest = successor(seat.store, run_id), newest_plan(seat.store)
    doubtful = other_plan(newest) if newest.name != run_id and not newer else None
    return News(overtaken=overtaken(seat.store, run_id), newer=newer.name if newer else None, doubtful=doubtful)


@router.get("/plan/{run_id}/files/{name:path}")
def plan_file(seat: Viewer, run_id: str, name: str) -> Response:
    published = seat.draft(run_id).published
    path = published.folder.resolve() / name
    if name not in published.summary["files"] or path.resolve() != path or not path.is_file():
        raise HTTPException(404, "There is no such file.")
    return FileResponse(path, filename=path.name)


@router.get("/drafts/{name}")
def draft(seat: Viewer, name: str) -> DraftWithTuples:
    found = seat.draft(name)
    return draft_view(name, found, seat.draft(found.base.run_id), Drafts(seat.store).saved_as(name))


@router.get("/drafts/{name}/changes")
def changes(seat: Viewer, name: str) -> Changes:
    return since_release(seat.store, seat.draft(name))


@router.get("/drafts/{name}/edited")
def edited_tables(seat: Viewer, name: str) -> EditedTables:
    return EditedTables(tables=[*changed_files(seat.draft(name), DecisionFiles(seat.plant))])


@router.get("/drafts/{name}/lines")
def lines(seat: Viewer, name: str, text: str = "") -> Lines:
    return details.find_lines(seat.draft(name), text)


@router.get("/drafts/{name}/line")
def line(seat: Viewer, name: str, order: str, line: str) -> LineDetails:
    return details.line_details(seat.draft(name), order, line)


@router.get("/drafts/{name}/lots/{index}")
def lot(seat: Viewer, name: str, index: int) -> LotDetails:
    return details.lot_details(seat.draft(name), index)


@router.get("/drafts/{name}/timeline")
def timeline(seat: Viewer, name: str) -> Timeline:
    return timeline_view(seat.draft(name))


@router.get("/drafts/{name}/materials")
def materials(seat: Viewer, name: str) -> Materials:
    return materials_view(seat.draft(name))


@router.get("/drafts/{name}/stock")
def stock(seat: Viewer, name: str, product: str) -> Stock:
    return stock_view(seat.draft(name), product)
