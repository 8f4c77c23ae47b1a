"""A department's rules as a literal recursion over the keys of its file. It shares none of our code."""

import functools
import math
from collections import Counter
from itertools import product

import numpy as np

KINDS = ("inpatient", "outpatient", "emergency")
TABLES = ("inpatients", "outpatients", "emergencies")


def minute(clock):
    return int(clock[:2]) * 60 + int(clock[3:])


def random_keys(seed):
    """One to three scanners, with breaks, skipped kinds, twins, empty books, full rooms and midnight."""
    rng = np.random.default_rng(seed)
    tick, start = int(rng.choice([5, 10])), int(rng.choice([480, 1425]))
    regular, extra = int(rng.integers(2, 5)), int(rng.integers(0, 3))

    def clock(ticks):
        return "{:02d}:{:02d}".format(*divmod((start + int(ticks) * tick) % 1440, 60))

    def lengths():
        ticks = rng.choice([1, 1.5, 2, 3], rng.integers(1, 3), replace=False)
        return dict(zip((ticks * tick).tolist(), rng.dirichlet(np.ones(len(ticks))).tolist(), strict=True))

    def scanner():
        keys = {f"{kind}_minutes": lengths() for kind in rng.choice(KINDS, rng.choice([1, 2, 3, 3]), False)}
        if len(keys) == 3 and rng.random() < 0.4:
            keys["emergency_minutes"] = keys["inpatient_minutes"]
        pause = rng.integers(1, regular)
        breaks = [f"{clock(0)}-{clock(pause)}", f"{clock(pause + 1)}-{clock(regular + 3)}"]
        return keys | ({"hours": breaks[: 1 + (pause + 1 < regular)]} if rng.random() < 0.4 else {})

    def prices(most):
        return {
            "room": int(rng.integers(most + 1)),
            "wait_per_hour": 20 * rng.random(),
            "unserved": 9 * rng.random(),
        }

    scanners = [scanner() for _ in range(rng.integers(1, 4))]
    if rng.random() < 0.3:
        scanners[-1] = scanners[0]
    book = {
        clock(at): rng.random(rng.integers(3)).round(1).tolist() for at in range(regular * (seed % 5 > 0))
    }
    patience = {"patience_minutes": 30} if rng.random() < 0.5 else {}
    return {
        "opens": clock(0),
        "closes": clock(regular),
        "overtime_until": clock(regular + extra),
        "tick_minutes": tick,
        "overtime_per_hour": 30 * rng.random(),
        "emergencies": {"per_hour": 3 * rng.random(), **prices(1)},
        "inpatients": {"per_hour": {clock(0): 9 * rng.random(), clock(1): 5 * rng.random()}, **prices(2)},
        "outpatients": {"booked": book, "leaves": 9 * rng.random(), **prices(2), **patience},
        "scanners": scanners,
    }


def expected_cost(keys, choose=None):
    """The optimum; or the cost of `choose(tick, scanner, kinds that can be taken)`, a kind or None."""
    step, start, scanners = keys["tick_minutes"], minute(keys["opens"]), keys["scanners"]
    regular, ticks = ((minute(keys[end]) - start) % 1440 // step for end in ("closes", "overtime_until"))
    tables, overtime = [keys[name] for name in TABLES], keys["overtime_per_hour"] * step / 60
    leaves = 1 - math.exp(-step / tables[1].get("patience_minutes", math.inf))

    def since_opening(clock):
        return (minute(clock) - start) % 1440 // step

    @functools.cache
    def lengths(scanner, kind):
        split = Counter()
        for minutes, chance in scanners[scanner].get(f"{KINDS[kind]}_minutes", {}).items():
            split[math.floor(minutes / step)] += chance / 2
            split[math.ceil(minutes / step)] += chance / 2
        return split

    @functools.cache
    def joining(tick, kind, waiting):
        """The chance of each new queue, and the expected cost of those turned away."""
        counts = {0: 1.0}
        if kind == 1:
            for risk in (
                r for at, rs in tables[1]["booked"].items() if since_opening(at) == tick for r in rs
            ):
                counts = {
                    n: counts.get(n, 0) * risk + counts.get(n - 1, 0) * (1 - risk)
                    for n in range(len(counts) + 1)
                }
        elif tick < regular:
            rate = tables[kind]["per_hour"]
            mean = step / 60 * (list(rate.values())[min(tick, 1)] if kind == 0 else rate)
            counts = {n: math.exp(-mean) * mean**n / math.factorial(n) for n in range(30)}
        queues, room = Counter(), tables[kind]["room"]
        for count, chance in counts.items():
            queues[min(waiting + count, room)] += chance
        return queues, tables[kind]["unserved"] * sum(
            p * max(waiting + n - room, 0) for n, p in counts.items()
        )

    def ahead(scanner, exam):
        kind, done = exam
        longer = {length - done: chance for length, chance in lengths(scanner, kind).items() if length > done}
        return {left: chance / sum(longer.values()) for left, chance in longer.items()}

    @functools.cache
    def begin(tick, queues, exams):
        if tick == ticks:
            running = sum(n * p for at, exam in enumerate(exams) if exam for n, p in ahead(at, exam).items())
            return overtime * running + sum(t["unserved"] * n for t, n in zip(tables, queues, strict=True))
        joined, costs = zip(*(joining(tick, *each) for each in enumerate(queues)), strict=True)
        return sum(costs) + sum(
            math.prod(p for _, p in ways) * offer(tick, 0, tuple(n for n, _ in ways), exams)
            for ways in product(*(each.items() for each in joined))
        )

    @functools.cache
    def offer(tick, scanner, queues, exams):
        if scanner == len(scanners):
            return end(tick, queues, exams)

        def taking(kind):
            if kind is None:
                return offer(tick, scanner + 1, queues, exams)
            fewer = tuple(n - (each == kind) for each, n in enumerate(queues))
            return offer(tick, scanner + 1, fewer, (*exams[:scanner], (kind, 0), *exams[scanner + 1 :]))

        spans = [list(map(since_opening, span.split("-"))) for span in scanners[scanner].get("hours", [])]
        kinds = [kind for kind in range(3) if queues[kind] and lengths(scanner, kind)]
        if exams[scanner] or not kinds or (spans and not any(first <= tick < last for first, last in spans)):
            return taking(None)
        if 2 in kinds:
            return taking(2)
        return taking(choose(tick, scanner, kinds)) if choose else min(map(taking, [None, *kinds]))

    def end(tick, queues, exams):
        cost = sum(table["wait_per_hour"] * n for table, n in zip(tables, queues, strict=True)) * step / 60
        cost += (
            overtime * (tick >= regular) * sum(map(bool, exams)) + tables[1]["leaves"] * leaves * queues[1]
        )
        fates = []
        for scanner, exam in enumerate(exams):
            ends = ahead(scanner, exam).get(1, 0) if exam else 1
            fates.append([(None, ends), *([((exam[0], exam[1] + 1), 1 - ends)] if ends < 1 else [])])
        for gone, ways in product(range(queues[1] + 1), product(*fates)):
            chance = math.comb(queues[1], gone) * leaves**gone * (1 - leaves) ** (queues[1] - gone)
            if chance := chance * math.prod(p for _, p in ways):
                after = queues[0], queues[1] - gone, queues[2]
                cost += chance * begin(tick + 1, after, tuple(exam for exam, _ in ways))
        return cost

    return begin(0, (0, 0, 0), (None,) * len(scanners))
