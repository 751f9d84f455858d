"""What the desk's routes answer. The page's type check reads these through `python -m` on this package."""
