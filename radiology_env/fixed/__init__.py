"""`RadiologyCT-v0`: the day of da Silva et al. (2021), in periods, with exams of fixed length."""
