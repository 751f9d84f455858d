"""One DAG for all plants, which does what planners ask at the desk, so that the API server never has to."""

from datetime import timedelta

from airflow.sdk import DAG, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException
from lotplan_tasks.placing import solver_place

from planning_core.desk.jobs import DESK_DAG, Job
from planning_core.desk.worker import work_apart
from planning_core.fleet import find_plants
from planning_core.store import PlanStore


def do_job() -> None:
    """A run only names a job that the desk has written, so the right to trigger this DAG changes no plan."""
    conf = get_current_context()["dag_run"].conf or {}
    plant = next((plant for plant in find_plants() if plant.name == conf.get("plant")), None)
    if plant is None:
        raise AirflowFailException("This DAG is started from a plant's desk, on the Plans page.")
    work_apart(plant.folder, Job.named(PlanStore.of(plant.folder), str(conf.get("job"))))


@task.branch
def choose() -> str:
    """Saving and releasing do not queue behind the night's solves."""
    return "search" if (get_current_context()["dag_run"].conf or {}).get("searches") else "publish"


with DAG(
    DESK_DAG,
    description="Replans, answers, saves and releases for the planner's desk",
    schedule=None,
    is_paused_upon_creation=False,
    tags={"lotplan"},
    default_args={"owner": "lotplan", "execution_timeout": timedelta(hours=2), "priority_weight": 100},
):
    choose() >> [task(task_id="search", **solver_place())(do_job)(), task(task_id="publish")(do_job)()]
