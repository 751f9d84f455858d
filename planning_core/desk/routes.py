"""The desk's routes, for any server that can say who is asking. No search runs in a request."""

import json
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.routing import APIRoute

from planning_core.desk import details, requests
from planning_core.desk.decision_files import DecisionFiles
from planning_core.desk.drafts import Drafts, new_folder, newest_plan, overtaken
from planning_core.desk.edits import Edit, edited
from planning_core.desk.forms import question_forms
from planning_core.desk.jobs import Job
from planning_core.desk.merging import changed_files
from planning_core.desk.since_release import since_release
from planning_core.desk.view import draft_view, plan_view
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError

OWN_HEADER = "X-Lotplan-Desk"  # which a form on another site cannot send
HEADERS = {
    "Cache-Control": "private, no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'self'",
}
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


@dataclass(frozen=True)
class Seat:
    """Who is at which plant's desk."""

    plant: Path
    store: PlanStore
    user: str
    may_edit: bool
    start: Callable[[Job], None]  # has the job done somewhere else, and returns at once
    solver: Mapping[str, Any] = field(default_factory=dict)  # overrides


class _DeskRoute(APIRoute):
    """Says a fault in words that the page can show."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            try:
                response = await handle(request)
            except RequestValidationError as error:
                faults = (f"{str(fault['loc'][-1]).replace('_', ' ')}: {fault['msg']}." for fault in error.errors())
                response = _json({"message": " ".join(faults)}, 422)
            except HTTPException as error:
                if "text/html" in request.headers.get("accept", "") and request.method == "GET":
                    raise  # for the server's own page
                response = _json({"message": error.detail}, error.status_code)
            except (LotplanError, OSError) as error:
                response = _json({"message": str(error)}, 409)
            response.headers.update(HEADERS)
            return response

        return handler


def desk_router(seat_of: Callable[..., Seat]) -> APIRouter:
    """`seat_of` is a dependency, and must refuse whoever may not see the plant."""
    router = APIRouter(route_class=_DeskRoute, dependencies=[Depends(seat_of)])
    viewer = Depends(seat_of)

    def editor_of(request: Request, seat: Annotated[Seat, viewer]) -> Seat:
        _refuse_other_sites(request)
        if not seat.may_edit:
            raise HTTPException(403, "You may look at this plan, but not change it.")
        return seat

    editor = Depends(editor_of)

    @router.get("/")
    def page() -> Response:
        return asset("index.html")

    @router.get("/page/{name}")
    def asset(name: str) -> Response:
        for file in files(__package__).joinpath("page").iterdir():
            if file.name == name:
                return Response(file.read_bytes(), media_type=MEDIA_TYPES[Path(name).suffix])
        raise HTTPException(404, "There is no such file.")

    @router.get("/plan")
    def plan(seat: Annotated[Seat, viewer], run_id: str | None = None) -> Response:
        draft = Drafts(seat.store).get(run_id or newest_plan(seat.store).name)
        return _json(plan_view(draft) | {"user": seat.user, "may_edit": seat.may_edit, "forms": question_forms()})

    @router.get("/plan/{run_id}/news")
    def news(seat: Annotated[Seat, viewer], run_id: str) -> Response:
        return _json({"overtaken": overtaken(seat.store, run_id)})

    @router.get("/plan/{run_id}/files/{name:path}")
    def plan_file(seat: Annotated[Seat, viewer], run_id: str, name: str) -> Response:
        published = Drafts(seat.store).get(run_id).published
        path = published.folder.resolve() / name
        if name not in published.summary["files"] or path.resolve() != path or not path.is_file():
            raise HTTPException(404, "There is no such file.")
        return FileResponse(path, filename=path.name)

    @router.get("/drafts/{name}")
    def draft(seat: Annotated[Seat, viewer], name: str) -> Response:
        drafts = Drafts(seat.store)
        found = drafts.get(name)
        return _json(draft_view(found, drafts.get(found.base.run_id)) | {"name": name})

    @router.get("/drafts/{name}/changes")
    def changes(seat: Annotated[Seat, viewer], name: str) -> Response:
        return _json(since_release(seat.store, Drafts(seat.store).get(name)))

    @router.get("/drafts/{name}/edited")
    def edited_tables(seat: Annotated[Seat, viewer], name: str) -> Response:
        return _json({"tables": [*changed_files(Drafts(seat.store).get(name), DecisionFiles(seat.plant))]})

    @router.get("/drafts/{name}/lines")
    def lines(seat: Annotated[Seat, viewer], name: str, text: str = "") -> Response:
        return _json(details.find_lines(Drafts(seat.store).get(name), text))

    @router.get("/drafts/{name}/line")
    def line(seat: Annotated[Seat, viewer], name: str, order: str, line: str) -> Response:
        return _json(details.line_details(Drafts(seat.store).get(name), order, line))

    @router.get("/drafts/{name}/lots/{index}")
    def lot(seat: Annotated[Seat, viewer], name: str, index: int) -> Response:
        return _json(details.lot_details(Drafts(seat.store).get(name), index))

    @router.post("/drafts/{name}/edits")
    def edit(seat: Annotated[Seat, editor], name: str, change: Edit) -> Response:
        drafts = Drafts(seat.store)
        return draft(seat, drafts.put(edited(drafts.get(name), change, seat.user)))

    @router.post("/drafts/{name}/jobs")
    def start(seat: Annotated[Seat, editor], name: str, request: Annotated[requests.Request, Body()]) -> Response:
        if Drafts(seat.store).get(name).log and request.job == "release":
            raise LotplanError("Save your changes before you release them.")
        if request.job == "ask":
            request.change()  # a mistake in the form is told at once
        job = Job(new_folder(Job.home(seat.store)))
        job.write("order", {"request": request.model_dump(), "draft": name, "who": seat.user, "solver": seat.solver})
        seat.start(job)
        return _json({"job": job.folder.name})

    @router.get("/jobs/{name}")
    def status(seat: Annotated[Seat, viewer], name: str) -> Response:
        return _json(_job(seat, name).status())

    @router.post("/jobs/{name}/stop")
    def stop(seat: Annotated[Seat, editor], name: str) -> Response:
        _job(seat, name).write("stop", True)
        return _json({})

    return router


def _job(seat: Seat, name: str) -> Job:
    job = Job.named(seat.store, name)
    if seat.store.find(job.read("order")["draft"].partition(".")[0]) is None:  # another plant may share the folder
        raise HTTPException(404, "There is no such job.")
    return job


def _refuse_other_sites(request: Request) -> None:
    headers = request.headers
    if "sec-fetch-site" in headers:
        is_own = headers["sec-fetch-site"] == "same-origin"
    else:  # browsers leave it out over plain HTTP
        hosts = headers.get("host"), headers.get("x-forwarded-host")
        is_own = "origin" not in headers or urlsplit(headers["origin"]).netloc in hosts
    if not is_own or OWN_HEADER not in headers:
        raise HTTPException(403, "Only the desk's own page may change a plan.")


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, default=str, separators=(",", ":")), status, media_type="application/json")
