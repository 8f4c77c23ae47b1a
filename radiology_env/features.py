"""The default observation, as a pure function that Python and the kernels share."""

FEATURES = 8


def features(
    elapsed: float,
    overtime: bool,
    capacity: float,
    room_for_inpatients: float,
    room: float,
    inpatients: int,
    outpatients: int,
    emergencies: int,
) -> tuple[float, float, float, float, float, float, float, float]:
    """Counts centred and scaled to their usual range, and how they stand against what the day has left."""
    surplus = (inpatients + emergencies - room_for_inpatients) * 0.25
    overflow = (inpatients + outpatients + emergencies - room) * 0.125
    return (
        2.0 * elapsed - 1.0,
        inpatients * 0.25 - 1.0,
        outpatients * 0.25 - 1.0,
        1.0 * emergencies,
        capacity - 2.0,
        1.0 * overtime,
        -3.0 if surplus < -3.0 else 3.0 if surplus > 3.0 else surplus,
        -3.0 if overflow < -3.0 else 3.0 if overflow > 3.0 else overflow,
    )
