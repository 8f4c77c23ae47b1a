"""The answer key of a waiting list, whose score is the mean cost of a day in the long run.

`value_iteration` solves a small list over all its states, which `numbering` counts, and `one_class` solves
a list of one class at any size. `chain` scores a policy exactly, and `simulation` estimates its score.
"""
