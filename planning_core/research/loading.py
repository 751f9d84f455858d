from planning_core.pipeline.loading import load_plant  # noqa: F401
