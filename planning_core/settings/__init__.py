"""The contents of plant.toml, one module a section."""

from pydantic import Field

from planning_core.settings.erp import ErpSettings
from planning_core.settings.inputs import Inputs
from planning_core.settings.operations import Operations
from planning_core.settings.outputs import Outputs
from planning_core.settings.planning import Horizon, Rules
from planning_core.settings.schedule import Schedule
from planning_core.settings.section import Section
from planning_core.settings.solver import Solver

FORMAT_VERSION = 1


class Settings(Section):
    format_version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    horizon: Horizon
    rules: Rules = Rules()
    solver: Solver = Solver()
    input: Inputs = Inputs()
    operations: Operations = Operations()
    schedule: Schedule = Schedule()
    output: Outputs = Outputs()
    erp: ErpSettings = ErpSettings()
