"""Which faults are tried again, and what a failure says."""

from collections.abc import Iterator
from contextlib import contextmanager

from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from planning_core.pipeline import PlanRejected
from planning_core.support.errors import InputRefused, LotplanError

UNCHANGED = "The last published plan stays current."


class Misconfigured(LotplanError):
    """The plant's set-up is wrong, or cannot serve this date; trying again will not help."""


@contextmanager
def sorted_faults(plant: str) -> Iterator[None]:
    """Fails at once on what a retry cannot cure. Airflow retries every other exception."""
    try:
        yield
    except AirflowSkipException:
        raise
    except (InputRefused, Misconfigured) as error:
        raise AirflowFailException(
            f"{plant} cannot be planned:\n{error}\n{UNCHANGED} Correct this, then clear the whole DAG run."
        ) from None
    except PlanRejected as error:
        raise AirflowFailException(
            f"{plant}: {error}\n{UNCHANGED} Trigger the DAG with another seed, and report the fault with this log."
        ) from None
    except Exception as error:
        raise LotplanError(
            f"{plant}: {error if isinstance(error, LotplanError) else repr(error)}\n{UNCHANGED} "
            "This may pass. If no retry is left, remove the cause and clear this task."
        ) from error
