"""The desk without Airflow: one plant, on this machine, for whoever has the address with its key."""

import secrets
import socket
import threading
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.middleware.trustedhost import TrustedHostMiddleware
from fastapi.responses import HTMLResponse, RedirectResponse

from planning_core.desk.jobs import Job
from planning_core.desk.plans import newest_plan
from planning_core.desk.routes import desk_router
from planning_core.desk.seat import HEADERS, Seat
from planning_core.desk.worker import work_apart
from planning_core.pipeline.run import require_plant
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError

HOST = "127.0.0.1"
OTHER_KEY = (
    "The desk has been started again, or this is not its whole address. "
    "Open the address that it printed last. Any unsaved changes of yours are waiting there."
)


def serve(
    plant: Path, out: Path | None, *, user: str, may_edit: bool, solver: Mapping[str, Any], port: int, browse: bool
) -> None:
    require_plant(plant)
    plant, store, key = plant.resolve(), PlanStore.of(plant, out), secrets.token_urlsafe(24)
    newest_plan(store)  # refuses a plant that has none

    def start(job: Job) -> None:
        threading.Thread(target=work_apart, args=[plant, job], daemon=True).start()

    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise LotplanError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from error
    address = f"http://{HOST}:{listener.getsockname()[1]}/open?key={key}"
    print(f"The desk of {store.plant} is at {address}\nCtrl-C closes it.", flush=True)
    if browse:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    app = desk_app(Seat(plant, store, user, may_edit, start, solver), key)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def desk_app(seat: Seat, key: str) -> FastAPI:
    """The key keeps out the machine's other users, and the check of the host a site that has borrowed its address."""
    app = FastAPI(openapi_url=None)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"])

    def cookie(request: Request) -> str:
        return f"lotplan-desk-{request.url.port}"  # a browser shares cookies among a host's ports

    def require(given: str) -> None:
        if not secrets.compare_digest(given.encode(), key.encode()):
            raise HTTPException(401, OTHER_KEY)

    def seat_of(request: Request) -> Seat:
        require(request.cookies.get(cookie(request), ""))
        return seat

    @app.exception_handler(HTTPException)
    def fault_page(_: Request, error: HTTPException) -> Response:
        page = f"<!doctype html><html lang=en><title>Lotplan desk</title><h1>Lotplan desk</h1><p>{escape(error.detail)}"
        return HTMLResponse(page, error.status_code, HEADERS)

    @app.get("/open")
    def enter(request: Request) -> Response:
        require(request.query_params.get("key", ""))
        response = RedirectResponse("/", 303)
        response.set_cookie(cookie(request), key, httponly=True, samesite="lax")
        return response

    app.include_router(desk_router(seat_of))
    return app
