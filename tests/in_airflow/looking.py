"""What Airflow has recorded."""

from datetime import UTC, datetime

from airflow.models.asset import AssetEvent
from airflow.utils.session import create_session
from sqlalchemy import select

MORNING = datetime(2026, 1, 5, 5, tzinfo=UTC)
heard = []


def remember(context):
    heard.append((context["ti"].task_id, str(context["exception"])))


def tries(run):
    return {task.task_id: (task.state, task.try_number) for task in run.get_task_instances()}


def events(asset):
    with create_session() as session:
        found = session.scalars(select(AssetEvent).order_by(AssetEvent.timestamp))
        return [event.extra for event in found if event.asset.name == asset]
