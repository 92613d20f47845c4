"""Seeded single routes on which time matters: windows lie near where the route would be."""

import random

from tests.builders import DISTANCE, TIME, job, location, model, on, request, vehicle, window

RULES = ("window", "second window", "fixed", "rest", "second rest", "overtime")
OTHERS = ("several windows", "lateness", "sites", "limited waiting", "span", "starts", "ends")


def random_day(seed, always=(), among=RULES + OTHERS, jobs=(1, 7)):
    """Returns a request with one vehicle, whose route is to take the jobs in order.

    Even seeds have whole numbers, which make ties.
    """
    rng = random.Random(seed)
    has = {*always, *(feature for feature in among if rng.random() < 0.3)}

    def number(low, high):
        return rng.randint(low // 5, high // 5) * 5 if seed % 2 == 0 else rng.uniform(low, high)

    def windows(clock):
        opens = clock + number(-90, 60)
        spans = [(opens, opens + number(30, 240))]
        if "several windows" in has and rng.random() < 0.5:
            opens = spans[0][1] + number(10, 90)
            spans.append((opens, opens + number(30, 200)))
        soft = {"tardyMax": 40, "tardyCostCoef": rng.choice([0.1, 2])} if "lateness" in has else {}
        return [window(max(start, 0), max(end, 0), **soft) for start, end in spans]

    places, visits, clock, here = [location("depot", 0)], [], 150, 0
    for index in range(rng.randint(*jobs)):
        there, work = number(-60, 60), number(0, 50)
        clock, here = clock + abs(there - here), there
        places.append(location(f"L{index}", there))
        if "sites" in has and rng.random() < 0.4:
            side = rng.choice(["arrivalWindows", "departureWindows"])
            hours = {"dimensionId": "time", "quantity": number(0, 10), side: windows(clock)}
            places[-1]["attributes"] = [hours]
        own = windows(clock) if rng.random() < 0.5 else []
        visits.append(job(f"J{index}", f"L{index}", on("time", work, *own)))
        clock += work + 15

    def rule(name, trigger, **fields):
        standing, in_transit = rng.choice(
            [(True, False), (True, True), (True, True), (False, True)]
        )
        states = {"useStandingState": standing, "useTransitState": in_transit}
        ids = {"id": name, "dimensionId": "time", "ruleIdPrefix": f"{name} "}
        return {**ids, **states, "triggers": [trigger], **fields}

    rules = []
    for name in sorted(has & {"window", "second window", "fixed"}):
        trigger = {"value": number(110, int(clock)), "quantity": number(10, 45)}
        if name != "fixed":
            trigger["latest"] = trigger["value"] + number(0, 100)
        rules.append(rule(name, trigger))
    for name in sorted(has & {"rest", "second rest"}):
        trigger = {"value": number(50, 180), "quantity": number(10, 30)}
        rules.append(rule(name, trigger, counts=rng.choice(["DRIVING", "WORKING"])))

    starts = [(100, 100 + rng.choice([0, number(10, 100), 400]))]
    if "starts" in has:
        starts = [(100, 100 + number(0, 40)), (160, 160 + number(0, 100))]
    ends = [number(0, 20) if "ends" in has else 0 for _ in range(2)]
    shift = {
        "shiftStart": {"locationId": "depot", "attributes": [on("time", ends[0], *starts)]},
        "shiftEnd": {
            "locationId": "depot",
            "attributes": [on("time", ends[1], (0, clock + number(100, 400)))],
        },
    }
    longest = [{"dimensionId": "time", "capacity": clock + number(-80, 60)}] * ("span" in has)
    van = vehicle("V1", shift=[shift], capacities=longest, transitRuleIds=[r["id"] for r in rules])
    rates = {"transitCostCoef": rng.choice([0, 1, 1]), "slackCostCoef": rng.choice([0, 0.5, 1, 2])}
    costs = {"id": "costs", "fixedCost": 0, "attributes": [{"dimensionId": "time", **rates}]}
    if "overtime" in has:
        costs |= {"overtimeAfter": number(50, int(clock)), "overtimeCostCoef": rng.choice([0.5, 3])}
    time = TIME | ({"slackMax": number(0, 40)} if "limited waiting" in has else {})
    dimensions = {
        "timeConfig": time,
        "distanceConfig": DISTANCE,
        "weekLength": 1,
        "periodLength": 1,
    }
    return request(
        model(
            visits,
            dimensions=dimensions,
            locations=places,
            vehicles=[van],
            vehicleCostClasses=[costs],
            transitRules=rules,
        )
    )
