"""The desk's routes, for any server that can say who is asking."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Depends, Request

from planning_core.desk import changing_routes, reading_routes
from planning_core.desk.seat import OWN_HEADER, Seat

__all__ = ["OWN_HEADER", "Seat", "desk_router"]


def desk_router(seat_of: Callable[..., Seat]) -> APIRouter:
    """`seat_of` is a dependency, and must refuse whoever may not see the plant."""

    def take_seat(request: Request, seat: Annotated[Seat, Depends(seat_of)]) -> None:
        request.state.seat = seat

    router = APIRouter(dependencies=[Depends(take_seat)])
    router.include_router(reading_routes.router)
    router.include_router(changing_routes.router)
    return router
