"""Who is asking, what they may do, and how a fault is told to them."""

from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from planning_core.desk.drafts import Draft, Drafts, Gone
from planning_core.desk.jobs import Job
from planning_core.desk.wording import plain_text
from planning_core.questions.refusal import plain_fault
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError

OWN_HEADER = "X-Lotplan-Desk"  # which a form on another site cannot send
HEADERS = {
    "Cache-Control": "private, no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'self'",
}


@dataclass(frozen=True)
class Seat:
    """Who is at which plant's desk."""

    plant: Path
    store: PlanStore
    user: str
    may_edit: bool
    start: Callable[[Job], None]  # has the job done somewhere else, and returns at once
    solver: Mapping[str, Any] = field(default_factory=dict)  # overrides

    def draft(self, name: str) -> Draft:
        return Drafts(self.store).get(name)


class DeskRoute(APIRoute):
    """Says a fault in words that the page can show."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            try:
                response = await handle(request)
            except RequestValidationError as error:
                fault = error.errors()[0]
                response = _fault(plain_fault(str(fault["loc"][-1]), fault), 422)
            except HTTPException as error:
                if "text/html" in request.headers.get("accept", "") and request.method == "GET":
                    raise  # for the server's own page
                response = _fault(error.detail, error.status_code)
            except (LotplanError, OSError) as error:
                response = _fault(plain_text(str(error)), 409, gone=isinstance(error, Gone))
            response.headers.update(HEADERS)
            return response

        return handler


def _viewer(request: Request) -> Seat:
    return request.state.seat


def _editor(request: Request) -> Seat:
    _refuse_other_sites(request)
    if not (seat := _viewer(request)).may_edit:
        raise HTTPException(403, "You may look at this plan, but not change it.")
    return seat


Viewer = Annotated[Seat, Depends(_viewer)]
Editor = Annotated[Seat, Depends(_editor)]


def _refuse_other_sites(request: Request) -> None:
    headers = request.headers
    if "sec-fetch-site" in headers:
        is_own = headers["sec-fetch-site"] == "same-origin"
    else:  # browsers leave it out over plain HTTP
        hosts = headers.get("host"), headers.get("x-forwarded-host")
        is_own = "origin" not in headers or urlsplit(headers["origin"]).netloc in hosts
    if not is_own or OWN_HEADER not in headers:
        raise HTTPException(403, "Only the desk's own page may change a plan.")


def _fault(message: str, status: int, *, gone: bool = False) -> Response:
    """Only for what is `gone` does the page give up a draft."""
    return JSONResponse({"message": message, "gone": gone}, status)
