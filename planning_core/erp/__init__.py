"""Reads a plant's day from an ERP, and makes the ERP's proposals equal the plan in force.

`interface.py` is all that a system must supply. Importing this package is cheap, as DAG files need.
"""
