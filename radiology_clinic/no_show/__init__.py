"""Who will not come: a model fitted on a history of appointments."""
