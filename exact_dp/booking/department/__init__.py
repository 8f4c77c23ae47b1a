"""The search for a department's book. As for a scenario, a book is a row for each patient: here, a slot."""
