"""A real Tryton on 127.0.0.1, with an invented paint factory in it. `make tryton` and the tests use it."""
