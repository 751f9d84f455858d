"""The published methods, built from the solver's parts. docs/methods.md describes and credits them."""

from planning_core.research.methods.runner import method_named, published_method

__all__ = ["method_named", "published_method"]
