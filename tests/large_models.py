"""Models inside every limit that are hard on a server's memory or time."""

import numpy as np

from tests import builders as b


def scattered(count, seed=0):
    points = np.random.default_rng(seed).uniform(0, 30, (count, 2)).tolist()
    return [b.location("depot", 15, 15)] + [b.location(f"L{i}", *at) for i, at in enumerate(points)]


def long_answer(vehicles=1000, days=50, dimensions=15, id_length=1000):
    """A small request whose Evaluate repeats long ids on every stop of every idle route."""
    model = b.model([b.job("J", "A")], week=5, period=days)
    del model.vehicles[:]
    for number in range(vehicles):
        ends = {"shiftStart": {"locationId": "depot"}}
        model.vehicles.add(id=f"{number}", classId="van", costClassId="costs", shift=[ends])
    for number in range(dimensions - 3):
        model.dimensions.capacityDimensions.add(id=f"{number}".ljust(id_length, "x"), units="kg")
    return model


def layered(locations=9000, classes=6):
    """Each class overrides one pair of the plane's distances."""
    return b.model(
        [b.job(f"J{i}", f"L{i}", frequency="ONCE_A_WEEK") for i in range(locations)],
        locations=scattered(locations),
        transitGenerators=[b.transit_set(f"G{i}", ("L0", f"L{i + 1}", 99)) for i in range(classes)],
        vehicleClasses=[
            b.vehicle_class(
                b.layer("time", "euclidean"),
                b.layer("distance", "euclidean"),
                b.layer("distance", f"G{i}"),
                name=f"C{i}",
            )
            for i in range(classes)
        ],
        vehicles=[
            b.vehicle(f"V{i}", classId=f"C{i}", shift=[b.shift(hours=None)]) for i in range(classes)
        ],
    )


def soft_window(number):
    opens = 60 * (number % 8)
    return b.on("time", 5, b.window(opens, opens + 120, tardyMax=600, tardyCostCoef=0.5))


def daily_for_a_year(jobs=1000, vehicles=20, days_off=False):
    shifts = [b.shift(hours=(0, 1000 + days_off * day)) for day in range(364 if days_off else 1)]
    return b.model(
        [
            b.job(f"J{i}", f"L{i}", soft_window(i), frequency="SEVEN_TIMES_A_WEEK")
            for i in range(jobs)
        ],
        week=7,
        period=364,
        locations=scattered(jobs),
        vehicles=[b.vehicle(f"V{i}", shift=shifts) for i in range(vehicles)],
    )


def many_pairs(pairs=5000, vehicles=50):
    jobs = [b.pair(f"J{i}", f"L{i}", f"L{(i * 7 + 1) % pairs}", 1) for i in range(pairs)]
    for number, job in enumerate(jobs):
        job["dropoffTask"]["attributes"].append(soft_window(number))
    return b.model(
        jobs,
        week=5,
        locations=scattered(pairs),
        vehicles=[b.vehicle(f"V{i}", shift=[b.shift(hours=(0, 5000))]) for i in range(vehicles)],
    )
