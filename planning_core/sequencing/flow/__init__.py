"""The makespan of a flow shop whose stages each have identical machines."""
