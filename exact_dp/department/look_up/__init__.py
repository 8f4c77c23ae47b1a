"""Policies that staff can look up: by the time, the free scanner, the queues and at most one more answer."""
