"""Valid random requests that mix every feature of the model, and random plans for them."""

import math
import random

from ndd.v1.model_pb2 import InternalDimension, Job, Profile, TransitRule
from ndd.v1.request_pb2 import SolveOptions, SolveRequest

FEATURES = (
    *("pairs", "depot_pairs", "turned_signs", "trips", "relations", "cheap_penalties"),
    *("windows", "several_windows", "soft_windows", "limited_waiting", "other_windows"),
    *("site_quantities", "site_windows", "per_vehicle", "coefficients", "stop_costs"),
    *("shifts_by_day", "depots", "open_routes", "start_windows", "shift_quantities", "spans"),
    *("breaks", "other_breaks", "matrix", "layers", "unreachable", "load_transit", "roads"),
    *("mixed_fleet", "fractions", "same_place"),
)


# Those that leave the search's estimates exact.
PLAIN_FEATURES = (
    *("depot_pairs", "pairs", "relations", "cheap_penalties", "windows", "coefficients"),
    *("stop_costs", "shifts_by_day", "depots", "open_routes", "matrix", "layers", "unreachable"),
    *("roads", "mixed_fleet", "fractions", "same_place", "spans"),
)

# Narrower forms of the features above, which a model has only if it is asked for them.
# lateness: soft windows with no price on waiting. parking: a time at locations, and their hours.
# collections: every lone task loads. depot_returns: pairs that unload at the depot.

# A model has these only if they are in `always` or `among`. They are added to a finished model, so
# with `always` a seed gives the same model but for them. Those of a day's hours need time.
PEOPLE_FEATURES = ("skills", "period_costs", "balance_vehicles")
WORKING_DAY_FEATURES = ("other_sites", "weekday_attributes", "overtime", "break_windows", "rests")


def random_request(seed, tiny=False, always=(), among=FEATURES):
    """A tiny one has at most 4 jobs, 5 task visits in any plan, and 4 vehicle-days.

    It has the features that it `always` must, and a random choice `among` others.
    """
    return _Maker(seed, tiny, always, among).make()


def random_plan(problem, seed, served=0.8):
    """A plan that mostly follows patterns and pairs, and minds no other constraint."""
    rng = random.Random(seed)
    routes = {}
    for job in problem.jobs:
        if rng.random() > served:
            continue
        if job.profile.weekly_visits:
            weekdays = rng.sample(range(problem.week_length), job.profile.weekly_visits)
            days = [d for d in range(problem.period_length) if d % problem.week_length in weekdays]
        else:
            days = rng.choice(job.profile.patterns or job.profile.options)
        if rng.random() < 0.05:
            days = [*days, rng.randrange(problem.period_length)]
        for day in days:
            route = routes.setdefault((day, rng.randrange(len(problem.vehicles))), [])
            position = 0
            for task in job.tasks:
                if rng.random() > 0.02:
                    position = rng.randint(position if rng.random() > 0.03 else 0, len(route))
                    copies = problem.tasks[task].choices
                    route.insert(position, rng.choice(copies) if copies else task)
                    position += 1
    return {key: tuple(tasks) for key, tasks in routes.items() if tasks}


class _Maker:
    def __init__(self, seed, tiny, always, among):
        self.rng = rng = random.Random(f"{seed}/{tiny}")
        self.tiny = tiny
        density = rng.choice([0.05, 0.2, 0.35, 0.6])
        self.on = {feature for feature in among if rng.random() < density} | set(always)
        self.request = SolveRequest()
        self.model = self.request.model
        self.places = [f"L{i}" for i in range(rng.randint(3, 5) if tiny else rng.randint(4, 12))]
        if tiny:
            self.week, weeks, fleet = rng.choice(
                [(1, 1, 1), (1, 1, 2), (1, 1, 3), (2, 1, 1), (2, 1, 2), (3, 1, 1), (1, 2, 2)]
                + [(2, 2, 1), (1, 4, 1), (4, 1, 1)] * (rng.random() < 0.5)
            )
        else:
            self.week, weeks = rng.choice([(1, 1), (2, 1), (3, 1), (5, 1), (7, 1), (3, 2), (2, 4)])
            fleet = rng.randint(1, 3)
        self.period = self.week * weeks
        self.fleet = [f"V{i}" for i in range(fleet)]
        self.metres = rng.choice([["time", "distance"]] * 5 + [["time"], ["distance"], []])
        self.loads = ["load", "volume"][: rng.choice([0, 1, 1, 1, 2]) or (not self.metres)]
        self.dimensions = self.metres + self.loads

    def sometimes(self, feature, chance=0.5):
        return feature in self.on and self.rng.random() < chance

    def number(self, low, high):
        """Round numbers make ties and exact hits on limits; fractions make float32 round."""
        if "fractions" in self.on:
            return self.rng.uniform(low, high)
        return 5 * self.rng.randint(math.ceil(low / 5), high // 5)

    def some(self, items):
        return self.rng.sample(items, self.rng.randint(1, len(items)))

    def make(self):
        self.add_dimensions()
        for place in self.places:
            self.add_location(place)
        rules = self.add_rules()
        kinds = 2 if "mixed_fleet" in self.on else 1
        for kind in range(kinds):
            self.add_class(f"class{kind}", rules[:1])
            self.add_cost_class(f"costs{kind}")
        for vehicle in self.fleet:
            self.add_vehicle(vehicle, kinds, rules[1:])
        visits_left = 5 if self.tiny else 1000
        for index in range(self.rng.randint(2, 4) if self.tiny else self.rng.randint(3, 12)):
            visits_left -= self.add_job(index, visits_left)
        self.add_options()
        for feature in PEOPLE_FEATURES + WORKING_DAY_FEATURES:
            if feature in self.on:
                getattr(self, f"add_{feature}")()
        return self.request

    def add_dimensions(self):
        config = self.model.dimensions
        config.weekLength, config.periodLength = self.week, self.period
        for name in self.dimensions:
            if name in self.loads:
                dimension = config.capacityDimensions.add(units="kg")
            elif name == "time":
                dimension = config.timeConfig
                dimension.measurementUnit = InternalDimension.MINUTES
            else:
                dimension = config.distanceConfig
                dimension.measurementUnit = InternalDimension.KILOMETRES
            dimension.id = name
            dimension.slackMax = self.number(0, 60) if self.sometimes("limited_waiting") else 1e6
            if self.sometimes("soft_windows", 0.3):
                dimension.tardyMax = self.number(5, 60)

    def add_windows(self, windows, dimension):
        horizon, widths = (300, (20, 250)) if dimension == "time" else (30, (40, 300))
        for _ in range(self.rng.randint(2, 3) if self.sometimes("several_windows") else 1):
            start = self.number(0, horizon)
            window = windows.add(start=start, end=start + self.number(*widths))
            if self.rng.random() < 0.05:
                window.end = math.inf
            if self.sometimes("soft_windows"):
                window.tardyMax = self.number(0, 120)
                window.tardyCostCoef = self.rng.choice([0, 0.5, 2])
                window.slackCostCoef = self.rng.choice([0, 0.25, 1])
            if self.sometimes("lateness", 0.8):
                window.tardyMax, window.tardyCostCoef = (
                    self.number(20, 120),
                    self.number(5, 10) / 50,
                )
            if self.sometimes("limited_waiting", 0.3):
                window.slackMax = self.number(0, 100)

    def wants_windows(self, dimension, chance):
        if dimension == "time":
            return self.sometimes("windows", chance) or self.sometimes("several_windows", chance)
        return self.sometimes("other_windows", chance / 2)

    def add_location(self, place):
        rng = self.rng
        location = self.model.locations.add(id=place)
        x, y = self.number(-30, 30), self.number(-30, 30)
        if self.sometimes("same_place", 0.4):
            x = y = 10
        scale = 0.005 if "roads" in self.on else 1
        location.geocode.longitude, location.geocode.latitude = x * scale, y * scale
        if "time" in self.metres and self.sometimes("parking", 0.8):
            parking = location.attributes.add(dimensionId="time", quantity=self.number(0, 15))
            if rng.random() < 0.6:
                parking.arrivalWindows.add(start=self.number(0, 60), end=self.number(300, 600))
        for dimension in self.dimensions:
            for vehicle in [None] + [rng.choice(self.fleet)] * self.sometimes("per_vehicle"):
                attribute = {}
                if self.sometimes("site_quantities"):
                    tips = dimension in self.loads and rng.random() < 0.6
                    attribute["quantity"] = -self.number(5, 200) if tips else self.number(0, 15)
                windowed = self.sometimes("site_windows", 0.5 if dimension == "time" else 0.1)
                if attribute or windowed:
                    added = location.attributes.add(
                        dimensionId=dimension, vehicleId=vehicle, **attribute
                    )
                    for windows in self.some([added.arrivalWindows, added.departureWindows]):
                        if windowed:
                            self.add_windows(windows, dimension)

    def add_rules(self):
        dimensions = []
        if "breaks" in self.on and "time" in self.metres:
            dimensions += ["time"] * self.rng.randint(1, 2)
        if "other_breaks" in self.on:
            dimensions.append(self.rng.choice(self.dimensions))
        for index, dimension in enumerate(dimensions):
            standing, in_transit = self.rng.choice([(True, False), (False, True), (True, True)])
            rule = self.model.transitRules.add(
                id=f"rule{index}",
                dimensionId=dimension,
                ruleIdPrefix=f"rule{index}_",
                useStandingState=standing,
                useTransitState=in_transit,
            )
            for _ in range(self.rng.randint(1, 2)):
                latest = 300 if dimension == "time" else 80
                rule.triggers.add(value=self.number(10, latest), quantity=self.number(5, 30))
        return [rule.id for rule in self.model.transitRules]

    def add_generator(self, dense, most):
        generator = self.model.transitGenerators.add(id=f"g{len(self.model.transitGenerators)}")

        def value():
            return math.inf if self.sometimes("unreachable", 0.15) else self.number(0, most)

        if dense:
            places = self.rng.sample(self.places, len(self.places))
            generator.matrix.locationIds.extend(places)
            generator.matrix.values.extend(0 if a == b else value() for a in places for b in places)
        else:
            pairs = [(a, b) for a in self.places for b in self.places if a != b]
            for a, b in self.rng.sample(pairs, max(1, len(pairs) // 3)):
                generator.transitSet.transits.add(fromId=a, toId=b, value=value())
        return generator.id

    def add_class(self, name, rules):
        vehicle_class = self.model.vehicleClasses.add(id=name, transitRuleIds=rules)
        for dimension in self.dimensions:
            if dimension in self.loads:
                layers = [self.add_generator(False, 5) if self.sometimes("load_transit") else None]
            elif self.sometimes("matrix", 0.7):
                layers = [self.add_generator(True, 60)]
            else:
                layers = [f"roadnetwork_{dimension}" if "roads" in self.on else "euclidean"]
            if dimension in self.metres and (
                self.sometimes("layers") or self.sometimes("unreachable")
            ):
                layers.append(self.add_generator(False, 60))
            for layer in layers:
                attribute = vehicle_class.attributes.add(
                    dimensionId=dimension, transitGeneratorId=layer
                )
                for field in ("transitCoef", "taskCoef", "locationCoef"):
                    if self.sometimes("coefficients") or self.sometimes("mixed_fleet", 0.2):
                        setattr(attribute, field, self.rng.choice([0.5, 0.8, 1.25, 1.5]))

    def add_cost_class(self, name):
        rng = self.rng
        costs = self.model.vehicleCostClasses.add(id=name, fixedCost=rng.choice([0, 0, 20, 75]))
        for dimension in self.dimensions:
            attribute = costs.attributes.add(dimensionId=dimension)
            attribute.transitCostCoef = rng.choice([0.5, 1, 2] + [0] * (dimension != "distance"))
            for field in ("taskCostCoef", "locationCostCoef", "slackCostCoef", "tardyCostCoef"):
                if self.sometimes("stop_costs"):
                    setattr(attribute, field, rng.choice([0.1, 0.25, 1]))

    def add_vehicle(self, name, kinds, rules):
        rng = self.rng
        vehicle = self.model.vehicles.add(
            id=name,
            classId=f"class{rng.randrange(kinds)}",
            costClassId=f"costs{rng.randrange(kinds)}",
            transitRuleIds=[rule for rule in rules if rng.random() < 0.7],
        )
        for dimension in self.loads:
            if rng.random() < 0.9:
                vehicle.capacities.add(dimensionId=dimension, capacity=self.number(45, 120))
        for dimension in self.metres:
            if self.sometimes("spans"):
                vehicle.capacities.add(dimensionId=dimension, capacity=self.number(150, 400))
        shifts = rng.choice([self.week, self.period]) if self.sometimes("shifts_by_day", 0.8) else 1
        for _ in range(shifts):
            self.fill_shift(vehicle.shift.add(), day_off=shifts > 1 and rng.random() < 0.15)

    def fill_shift(self, shift, day_off):
        ends = [shift.shiftStart] + [shift.shiftEnd] * (not self.sometimes("open_routes", 0.6))
        for end in ends:
            end.locationId = self.rng.choice(self.places) if self.sometimes("depots") else "L0"
            for dimension in self.dimensions:
                attribute = end.attributes.add(dimensionId=dimension)
                if self.sometimes("shift_quantities"):
                    attribute.quantity = self.number(-10 if dimension in self.loads else 0, 15)
                if dimension != "time":
                    if self.sometimes("other_windows", 0.15):
                        self.add_windows(attribute.windows, dimension)
                elif day_off:
                    attribute.windows.add(start=0, end=0, tardyMax=0)
                elif end is ends[0] and self.sometimes("start_windows", 0.8):
                    self.add_windows(attribute.windows, dimension)
                elif end is ends[0] and self.rng.random() < 0.8:
                    attribute.windows.add(start=0, end=self.rng.choice([0, 60, 600]))
                elif end is not ends[0] and self.rng.random() < 0.8:
                    opens = self.number(0, 200) if self.sometimes("start_windows", 0.3) else 0
                    window = attribute.windows.add(start=opens, end=self.number(350, 700))
                    if self.sometimes("soft_windows"):
                        window.tardyMax, window.tardyCostCoef = 100, 1.5

    def random_profile(self, most_visits):
        """A profile of at most so many visits, and its greatest number of visits."""
        weeks = self.period // self.week
        choices = [
            (Profile(frequencyType=Profile.ONCE_A_WEEK + 1 - times), times * weeks)
            for times in {1, min(2, self.week), self.rng.randint(1, self.week)}
        ]
        choices.append((Profile(frequencyType=Profile.EVERY_SECOND_WEEK), max(1, weeks // 2)))
        choices.append((Profile(frequencyType=Profile.ONCE_A_MONTH), 1))
        custom = Profile(frequencyType=Profile.CUSTOM)
        most = min(3, self.period, most_visits)
        counts = [self.rng.randint(1, most) for _ in range(self.rng.randint(1, 3))]
        for count in counts:
            days = self.rng.sample(range(self.period), count)
            custom.allowableCycles.add(visitProfile=[day in days for day in range(self.period)])
        if len(set(counts)) == 1 and self.rng.random() < 0.5:
            custom.numVisits = counts[0]
        choices.append((custom, max(counts)))
        return self.rng.choice([choice for choice in choices if choice[1] <= most_visits])

    def add_job(self, index, visits_left):
        """Returns the most task visits that the job can take."""
        if not visits_left:
            return 0
        rng = self.rng
        from_depot = self.sometimes("depot_pairs", 0.8)
        paired = visits_left > 1 and (from_depot or self.sometimes("pairs"))
        profile, visits = self.random_profile(
            min(visits_left // (1 + paired), 2 if self.tiny else 99)
        )
        penalty = self.number(0, 150) if self.sometimes("cheap_penalties") else 10_000
        job = self.model.jobs.add(id=f"J{index}", penalty=penalty, profile=profile)
        if self.sometimes("relations"):
            job.vehicleRelations.type = rng.choice(Job.VehicleRelation.Type.values())
            listed = rng.randint(0, max(1, len(self.fleet) - 1))
            job.vehicleRelations.vehicleIds.extend(rng.sample(self.fleet, listed))
        goods = {dimension: self.number(5, 40) for dimension in self.loads}
        if paired and from_depot and self.sometimes("depot_returns"):
            self.fill_task(job.pickupTask, f"P{index}", rng.choice(self.places[1:]), goods, 1)
            self.fill_task(job.dropoffTask, f"D{index}", "L0", goods, -1, False)
        elif paired:
            sign = -1 if self.sometimes("turned_signs") else 1
            place = "L0" if from_depot else rng.choice(self.places)
            self.fill_task(job.pickupTask, f"P{index}", place, goods, sign, not from_depot)
            if rng.random() < 0.2:
                goods = {dimension: self.number(5, 40) for dimension in self.loads}
            self.fill_task(job.dropoffTask, f"D{index}", rng.choice(self.places[1:]), goods, -sign)
        else:
            task = job.pickupTask if rng.random() < 0.25 else job.dropoffTask
            sign = 1 if "collections" in self.on else rng.choice([-1, -1, 1])
            self.fill_task(task, f"T{index}", rng.choice(self.places[1:]), goods, sign)
        return visits * (1 + paired)

    def fill_task(self, task, name, place, goods, sign, windowed=True):
        task.taskId, task.locationId = name, place
        if self.sometimes("trips", 0.3):
            task.tripConstraints.extend(self.some(Job.Task.TripConstraint.values()))
        for dimension in self.dimensions:
            for vehicles in [[]] + [self.some(self.fleet)] * self.sometimes("per_vehicle", 0.3):
                attribute = task.attributes.add(dimensionId=dimension, vehicleIds=vehicles)
                if dimension in goods:
                    attribute.quantity = sign * goods[dimension] * (0.5 if vehicles else 1)
                elif dimension == "time" or self.sometimes("other_windows", 0.3):
                    attribute.quantity = self.number(0, 25)
                if windowed and self.wants_windows(dimension, 0.6):
                    self.add_windows(attribute.windows, dimension)

    def add_options(self):
        rng, options = self.rng, self.request.options
        options.seed = rng.randrange(1000)
        if rng.random() < 0.3:
            options.balanceOver = SolveOptions.ROUTES
        if rng.random() < 0.3:
            options.balanceDimensionId = rng.choice(self.dimensions)
        for flag in ("spreadVisits", "sameVehicle"):
            if rng.random() < 0.25:
                setattr(options, flag, True)
        if rng.random() < 0.5:
            options.routeGeometry = False

    def tasks(self):
        return [t for job in self.model.jobs for t in (job.pickupTask, job.dropoffTask) if t.taskId]

    def add_skills(self):
        for vehicle in self.model.vehicles:
            vehicle.skills.extend(skill for skill in "abc" if self.rng.random() < 0.7)
        for job in self.model.jobs:
            job.skills.extend(skill for skill in "abc" if self.rng.random() < 0.25)

    def add_period_costs(self):
        for vehicle in self.model.vehicles:
            if self.rng.random() < 0.8:
                vehicle.periodCost = self.rng.choice([30, 100, 100, 400])

    def add_balance_vehicles(self):
        self.request.options.balanceOver = SolveOptions.VEHICLES

    def add_other_sites(self):
        """The tasks at one place mostly share their other sites, as the loads for a tip do."""

        def others(place):
            rest = [each for each in self.places if each != place]
            return self.rng.sample(rest, self.rng.randint(1, 2))

        shared = {p: others(p) for p in self.places if p == "L0" or self.rng.random() < 0.3}
        for task in self.tasks():
            if self.rng.random() < 0.2:
                task.otherLocationIds.extend(others(task.locationId))
            elif self.rng.random() < 0.9:
                task.otherLocationIds.extend(shared.get(task.locationId, ()))

    def add_weekday_attributes(self):
        rng = self.rng
        for job in self.model.jobs:
            weekdays = rng.sample(range(self.week), rng.randint(1, max(1, self.week - 1)))
            factors = {d: rng.choice([0, 0.5, 2]) for d in self.dimensions if rng.random() < 0.5}
            for task in (job.pickupTask, job.dropoffTask):
                for usual in [each for each in task.attributes if each.dimensionId in factors]:
                    if rng.random() < 0.1:
                        usual.weekdays.extend(weekdays)
                        continue
                    added = task.attributes.add(
                        dimensionId=usual.dimensionId,
                        quantity=usual.quantity * factors[usual.dimensionId],
                        vehicleIds=usual.vehicleIds,
                        weekdays=weekdays,
                    )
                    if usual.windows and rng.random() < 0.7:
                        self.add_windows(added.windows, usual.dimensionId)

    def add_overtime(self):
        for costs in self.model.vehicleCostClasses if "time" in self.metres else ():
            costs.overtimeAfter = self.number(20, 200)
            costs.overtimeCostCoef = self.rng.choice([0.25, 1, 3])

    def add_time_rule(self, name):
        """Adds a rule with no trigger yet, which most vehicles have."""
        standing, in_transit = self.rng.choice([(True, False), (False, True), (True, True)])
        for vehicle in self.model.vehicles:
            if self.rng.random() < 0.85:
                vehicle.transitRuleIds.append(name)
        return self.model.transitRules.add(
            id=name,
            dimensionId="time",
            ruleIdPrefix=f"{name}_",
            useStandingState=standing,
            useTransitState=in_transit,
        )

    def add_break_windows(self):
        for index in range(self.rng.choice([1, 1, 1, 2]) if "time" in self.metres else 0):
            value = self.number(10, 200)
            self.add_time_rule(f"lunch{index}").triggers.add(
                value=value, latest=value + self.number(0, 120), quantity=self.number(5, 45)
            )

    def add_rests(self):
        for index in range(self.rng.choice([1, 1, 1, 2]) if "time" in self.metres else 0):
            rule = self.add_time_rule(f"rest{index}")
            rule.counts = self.rng.choice([TransitRule.DRIVING, TransitRule.WORKING])
            rule.triggers.add(value=self.number(45, 160), quantity=self.number(5, 30))
