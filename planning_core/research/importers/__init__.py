"""Readers for the files that studies published."""

from planning_core.research.importers.hygiene import import_hygiene
from planning_core.research.importers.job_shop import import_shop
from planning_core.research.importers.multilsb import import_multilsb
from planning_core.research.importers.steel import import_steel

__all__ = ["import_hygiene", "import_multilsb", "import_shop", "import_steel"]
