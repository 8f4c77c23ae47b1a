"""From a department's exam log to its model, and from the model to a forecast."""
