"""The waiting list between days: on which day each referral is booked."""
