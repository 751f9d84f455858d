"""The routes for edits, jobs and unsaved work. No search runs in a request."""

import hashlib
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException
from fastapi import Path as InPath

from planning_core.desk import requests
from planning_core.desk.drafts import Draft, Drafts, new_folder
from planning_core.desk.edits import edited
from planning_core.desk.jobs import Job
from planning_core.desk.places import Places
from planning_core.desk.plans import doubts_about
from planning_core.desk.reading_routes import draft
from planning_core.desk.reserving import told_apart
from planning_core.desk.responses.plan import DraftWithTuples
from planning_core.desk.responses.work import Place, Started, Status, Unsaved
from planning_core.desk.seat import DeskRoute, Editor, Seat, Viewer
from planning_core.desk.step_edits import step_edited
from planning_core.desk.wording import plain_text
from planning_core.support.disk import locked, make_folder
from planning_core.support.errors import LotplanError

router = APIRouter(route_class=DeskRoute)


@router.post("/drafts/{name}/edits")
def edit(seat: Editor, name: str, change: requests.Edit) -> DraftWithTuples:
    return _stored(seat, edited(seat.draft(name), change, seat.user))


@router.post("/drafts/{name}/steps")
def edit_step(seat: Editor, name: str, change: requests.StepEdit) -> DraftWithTuples:
    return _stored(seat, step_edited(seat.draft(name), change, seat.user))


@router.post("/drafts/{name}/reservations/{row}/apart")
def tell_apart(seat: Editor, name: str, row: int) -> DraftWithTuples:
    return _stored(seat, told_apart(seat.draft(name), row))


@router.post("/drafts/{name}/jobs")
def start(seat: Editor, name: str, request: Annotated[requests.AnyJob, Body(discriminator="job")]) -> Started:
    return Started(job=_started(seat, name, request).folder.name)


@router.get("/jobs/{name}", response_model_exclude_unset=True)
def status(seat: Viewer, name: str) -> Status:
    found = _job(seat, name).status()
    return Status.model_validate(found | ({"message": plain_text(found["message"])} if "message" in found else {}))


@router.post("/jobs/{name}/stop")
def stop(seat: Editor, name: str) -> dict[str, str]:
    _job(seat, name).write("stop", True)
    return {}


@router.get("/places")
def places(seat: Viewer) -> list[Unsaved]:
    return Places(seat.store, seat.user).unsaved() if seat.may_edit else []


@router.post("/places/{tab}")
def keep_place(seat: Editor, tab: Annotated[str, InPath(pattern="^[0-9a-z]{1,40}$")], place: Place) -> None:
    Places(seat.store, seat.user).keep(tab, place)


def _stored(seat: Seat, changed: Draft) -> DraftWithTuples:
    name = Drafts(seat.store).put(changed, is_wanted_next=True)
    return draft(seat, name).model_copy(update={"chosen": changed.chosen})


def _started(seat: Seat, name: str, request: requests.AnyJob) -> Job:
    """Mistakes that need no worker to find are told at once."""
    draft = seat.draft(name)
    if request.job == "release" and draft.log:
        raise LotplanError("Save your changes before you release them.")
    if request.job == "release" and not request.why and doubts_about(seat.store, draft.published.folder):
        raise LotplanError("This plan was held because its data looks wrong. Give your reason for releasing it.")
    if request.job == "ask":
        request.change()
    order = {"request": request.model_dump(), "draft": name, "who": seat.user, "solver": seat.solver}
    key = request.token and hashlib.sha256(repr(order).encode()).hexdigest()[:24]
    make_folder(home := Job.home(seat.store))
    with locked(home / ".starting.lock"):
        job = Job(new_folder(home, key))
        if job.read("order"):
            return job
        job.write("order", order)
    try:
        seat.start(job)
    except Exception as error:
        job.write("outcome", {"state": "failed", "message": str(error)})
        raise
    return job


def _job(seat: Seat, name: str) -> Job:
    job = Job.named(seat.store, name)
    if seat.store.find(job.read("order")["draft"].partition(".")[0]) is None:  # another plant may share the folder
        raise HTTPException(404, "There is no such job.")
    return job
