"""Where an ERP is and who Lotplan is there. None of it comes from the plant's files."""

import os
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from planning_core.erp.faults import misconfigured

VARIABLES = ("LOTPLAN_ERP_URL", "LOTPLAN_ERP_USER", "LOTPLAN_ERP_PASSWORD")


@dataclass(frozen=True)
class Login:
    url: str
    user: str
    password: str = field(repr=False)

    def __post_init__(self) -> None:
        # The address is shown in messages and stored, so a faulty one, which may hold a password, is not repeated.
        try:
            parts = urlsplit(self.url)
            is_plain = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_plain = False
        if not is_plain or not self.url.isprintable() or set(self.url) & set("@?# "):
            raise misconfigured(
                "The ERP's address cannot be used.",
                "Write it as https://HOST:PORT/PATH, with no user, password or query in it.",
            )

    @property
    def is_on_this_machine(self) -> bool:
        return urlsplit(self.url).hostname in ("127.0.0.1", "::1", "localhost")

    def require_privacy(self, allow_http: bool) -> None:
        if urlsplit(self.url).scheme == "http" and not (allow_http or self.is_on_this_machine):
            raise misconfigured(
                f"The password would cross the network to {self.url} unencrypted.",
                "Use https, or set allow_http = true under [erp].",
            )

    @classmethod
    def from_environment(cls) -> "Login":
        if missing := [name for name in VARIABLES if not os.environ.get(name)]:
            raise misconfigured(
                f"The environment lacks {', '.join(missing)}.", "Give the ERP's address, user and password there."
            )
        return cls(*(os.environ[name] for name in VARIABLES))
