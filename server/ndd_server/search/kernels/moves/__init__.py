"""Holds the moves of a step: some that ruin a part of the plan, and then `recreate`.

A ruin move starts from a seed job and one of its routes. It changes the solution through `editing`
alone, and leaves the jobs that have lost a visit in the undo log, where `recreate` finds them.
"""
