"""Holds the compiled part of the search. Each folder uses only those below it.

driver      what Python can ask for
annealing   accepts or undoes a step, adapts the penalty weights, and keeps the best plans
moves       ruin and recreate
checking    holds the estimates against full runs, in the checking mode
insertion   chooses a job's days and places
editing     changes a solution, and keeps its totals and the undo log in step
routes      prices one route, by estimate or in full
data        the structs
"""
