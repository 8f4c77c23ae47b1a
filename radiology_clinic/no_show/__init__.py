"""A model of who will not come, fitted on a history of appointments.

`history` reads the past appointments, `predictors` turns their columns into numbers and categories,
`regression` fits the risks, and `assessment` judges them. `fitting` runs those steps in order, and
`model` holds the result.
"""
