"""`RadiologyCTDepartment-v0`: a day by the minute, with random exam lengths and patients who leave."""
