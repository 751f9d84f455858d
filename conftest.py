pytest_plugins = ["tests.solver_faults"]
