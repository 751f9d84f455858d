"""HTTP for the connectors. A read is simply repeated; a write only when the ERP has certainly not acted on it."""

import json
import logging
import time
from collections.abc import Mapping
from typing import Any

import httpx

from planning_core.erp.faults import NoAnswer, NotSent, Unreachable, misconfigured
from planning_core.erp.login import Login
from planning_core.settings.erp import ErpSettings

TRIES = 4
LONGEST_PAUSE = 120.0  # seconds, whatever Retry-After asks for
log = logging.getLogger(__name__)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


class Web:
    def __init__(self, login: Login, settings: ErpSettings, *, dry_run: bool = False) -> None:
        login.require_privacy(settings.allow_http)
        self.login, self.settings, self.dry_run = login, settings, dry_run
        self.secrets = [login.password]  # a connector adds what it derives from the password
        self.calls: list[str] = []  # kept only in a dry run
        self.client = httpx.Client(
            base_url=login.url, timeout=settings.timeout_seconds, trust_env=not login.is_on_this_machine
        )

    def read(
        self, method: str, url: str, body: Any = None, headers: Mapping[str, str] | None = None, *, secret: bool = False
    ) -> httpx.Response:
        """For a call that changes nothing. A `secret` body is never shown."""
        request = self.client.build_request(method, url, json=body, headers=headers)
        self._show("read ", request, "(the login)" if secret else body)
        return self._send(request, is_write=False)

    def write(
        self, method: str, url: str, body: Any = None, headers: Mapping[str, str] | None = None
    ) -> httpx.Response:
        request = self.client.build_request(method, url, json=body, headers=headers)
        self._show("WRITE", request, body)
        if self.dry_run:
            raise NotSent
        return self._send(request, is_write=True)

    def without_secrets(self, text: str) -> str:
        """For the ERP's own words, which may quote the request."""
        for secret in filter(None, self.secrets):
            text = text.replace(secret, "***")
        return " ".join(text.split())[:600]

    def pause(self, failures: int) -> None:
        time.sleep(self._pause_after(failures))

    def _pause_after(self, failures: int) -> float:
        return min(self.settings.retry_seconds * 2.0 ** (failures - 1), LONGEST_PAUSE)

    def _show(self, what: str, request: httpx.Request, body: Any) -> None:
        text = "" if body is None else body if isinstance(body, str) else json.dumps(body, ensure_ascii=False)
        call = f"{what} {request.method} {request.url.raw_path.decode()} {text}".rstrip()
        log.debug("%s", call)
        if self.dry_run:
            self.calls.append(call)

    def _send(self, request: httpx.Request, *, is_write: bool) -> httpx.Response:
        for attempt in range(1, TRIES + 1):
            pause = self._pause_after(attempt)
            try:
                response = self.client.send(request)
            except httpx.RequestError as error:
                fault = self.without_secrets(str(error)) or type(error).__name__
                may_have_acted = not isinstance(error, _NEVER_SENT)
            else:
                if response.status_code < 500 and response.status_code not in (408, 429):
                    return self._unless_turned_away(response)
                fault = self.without_secrets(f"status {response.status_code}, {response.text}".strip(", "))
                may_have_acted = response.status_code != 429
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = min(float(asked), LONGEST_PAUSE)
            if is_write and may_have_acted:
                raise NoAnswer(f"There was no clear answer ({fault}).")
            if attempt < TRIES:
                time.sleep(pause)
        raise Unreachable(
            f"{self.login.url} failed {TRIES} times ({fault}). Check the address and the ERP, then run this again."
        )

    def _unless_turned_away(self, response: httpx.Response) -> httpx.Response:
        if response.status_code == httpx.codes.UNAUTHORIZED:
            raise misconfigured(
                f"{self.login.url} does not accept the user {self.login.user}.",
                "Check the user and the password, and that the user is not locked.",
            )
        if 300 <= response.status_code < 400:
            raise misconfigured(
                f"{self.login.url} answers with a redirection, which is not followed.",
                "Give the ERP's own address, and a user that logs in with a password.",
            )
        return response
