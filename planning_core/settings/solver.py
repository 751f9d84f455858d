"""How the plan is searched for."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from planning_core.settings.section import Section

ORDERINGS = tuple(f"s{number}" for number in range(1, 12))
CONSTRUCTIONS = ("greedy", "mip", "myopic", "relax-and-fix", *ORDERINGS)
IMPROVEMENTS = ("ph", "xph", "fix-and-optimise")
METHOD_HELP = (
    "default; or one of mip, mip:SOLVER, myopic, relax-and-fix, s1 to s11 and greedy, "
    "each optionally followed by +ph, +xph or +fix-and-optimise"
)


class MethodName(NamedTuple):
    construction: str
    cvxpy_solver: str  # for "mip"; empty to drive HiGHS directly
    improvements: tuple[str, ...]


def parse_method(name: str) -> MethodName:
    """Any method but the default. An improvement named alone follows relax-and-fix, as in its study."""
    first, *later = (part.strip().replace("optimize", "optimise") for part in name.split("+"))
    if first in IMPROVEMENTS:
        first, later = "relax-and-fix", [first, *later]
    construction, colon, solver = first.partition(":")
    if (
        construction not in CONSTRUCTIONS
        or set(later) - {*IMPROVEMENTS}
        or (colon and (construction != "mip" or not solver))
    ):
        raise ValueError(f"it should be {METHOD_HELP}")
    return MethodName(construction, solver.upper(), tuple(later))


class Solver(Section):
    time_limit: float = Field(default=60, gt=0, description="Seconds for model building and all solving.")
    stop_when_stalled: bool | None = Field(
        default=None, description="End early once the search stops gaining; by default, if no time limit is given."
    )
    threads: int = Field(default=2, ge=1, description="Processor cores to use.")
    seed: int = Field(default=0, ge=0, description="Seed of the random search.")
    iterations: int | None = Field(default=None, ge=1, description="Stop after this many search rounds.")
    method: str = Field(default="default", description=f"The solution method: {METHOD_HELP}.")
    window: int = Field(default=2, ge=1, description="Periods decided at once by the methods that work through time.")
    overlap: int | None = Field(
        default=None, ge=0, description="Periods that relax-and-fix decides again; 1 if the window leaves room."
    )
    blocks: int = Field(default=6, ge=1, description="Number of blocks, K, for the orderings s1 to s11.")
    tie_break: Literal["s10", "s11"] = Field(default="s11", description="The ordering that settles ties in another.")
    block_gap: float | None = Field(
        default=None, ge=0, lt=1, description="Gap at which a block is solved; 0.005 for relax-and-fix, else 0.0001."
    )

    @property
    def stops_when_stalled(self) -> bool:
        if self.stop_when_stalled is None:
            return "time_limit" not in self.model_fields_set and self.iterations is None
        return self.stop_when_stalled

    def within(self, seconds: float) -> Self:
        """For a part of the work, with a part of the time."""
        return self.model_copy(update={"time_limit": seconds, "stop_when_stalled": self.stops_when_stalled})

    @field_validator("method")
    @classmethod
    def _known_method(cls, name: str) -> str:
        name = name.strip().lower()
        if name != "default":
            parse_method(name)
        return name

    @field_validator("tie_break", mode="before")
    @classmethod
    def _any_case(cls, name: object) -> object:
        return name.lower() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _window_advances(self) -> Self:
        if self.overlap is not None and self.overlap >= self.window:
            raise ValueError(f"overlap ({self.overlap}) must be less than window ({self.window})")
        return self
