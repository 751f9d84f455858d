"""SQL over published plans."""

from planning_core.sql.views import connect, install_views

__all__ = ["connect", "install_views"]
