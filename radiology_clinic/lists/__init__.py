"""A day's list of appointments: which rows hold a patient, when each is, and how likely to come."""
