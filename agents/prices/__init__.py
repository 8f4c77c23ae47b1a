"""Bid prices for a waiting list: book wherever the cost and a learned price add up to least."""
