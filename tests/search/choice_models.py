"""Random models whose tasks have several locations, or quantities that differ by weekday."""

import random

from ndd_client.plan import tasks_of
from tests.random_models import FEATURES, PLAIN_FEATURES, random_request

CHOICES = ("other_sites",)
TIPS = ("other_sites", "depot_pairs", "depot_returns")
SHAPES = (  # the features that a model has, and those that it may have
    (CHOICES, FEATURES),
    ((*CHOICES, "weekday_attributes"), PLAIN_FEATURES),
    (TIPS, (*PLAIN_FEATURES, "weekday_attributes")),
    ((*TIPS, "parking"), (*PLAIN_FEATURES, "weekday_attributes")),
    (("weekday_attributes",), FEATURES),
)


def choice_request(seed, tiny=False):
    request = random_request(seed, tiny, *SHAPES[seed % len(SHAPES)])
    if seed % 2 == 0:
        with_shut_sites(request, seed)
    return request


def with_shut_sites(request, seed):
    """Shuts some of the tasks' other locations on a day or a weekday, or to all but one vehicle."""
    rng, model = random.Random(seed), request.model
    config = model.dimensions
    others = {at for job in model.jobs for task in tasks_of(job) for at in task.otherLocationIds}
    for location in model.locations:
        draw = rng.random() if location.id in others - {"L0"} else 1.0
        if draw < 0.25:
            location.closedDays.append(rng.randrange(config.periodLength))
        elif draw < 0.5 and config.weekLength > 1:
            location.closedWeekdays.append(rng.randrange(config.weekLength))
        elif draw < 0.7 and config.HasField("timeConfig") and not location.attributes:
            location.attributes.add(dimensionId="time").arrivalWindows.add(start=0, end=0)
            owner = rng.choice(model.vehicles).id
            location.attributes.add(dimensionId="time", quantity=10, vehicleId=owner)
