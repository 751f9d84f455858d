"""A form for each kind of what-if, from the kind's own fields."""

from datetime import date
from typing import Literal, get_args

from planning_core.desk.responses.plan import Form, FormField
from planning_core.questions.scenario import KINDS

# The everyday ones come first. A kind that is not named here still gets a form.
TITLES = {
    "down": "A machine breaks down",
    "delay": "A delivery is late",
    "rush": "A rush order",
    "lead": "Another lead time",
    "cancel": "An order is cancelled",
    "hours": "A machine works other hours",
    "overtime": "More or less overtime",
    "crews": "More or fewer extra crews",
    "tool": "More or fewer copies of a tool",
    "resource": "More or fewer setters or operators",
    "warehouse": "Another warehouse limit",
    "demand": "Demand rises or falls",
    "receipt": "Goods are bought in",
}


def question_forms() -> list[Form]:
    kinds = [kind for kind in {**TITLES, **KINDS} if kind in KINDS]
    return [Form(kind=kind, title=TITLES.get(kind, kind), fields=_fields(kind)) for kind in kinds]


def _fields(kind: str) -> list[FormField]:
    declared, fields = {field.alias or name: field for name, field in KINDS[kind].model_fields.items()}, []
    for name in KINDS[kind].flag_values:
        types = {declared[name].annotation, *get_args(declared[name].annotation)}
        shape: Literal["date", "text", "number"] = "date" if date in types else "text" if str in types else "number"
        fields.append(FormField(name=name, type=shape, required=declared[name].is_required()))
    return fields
