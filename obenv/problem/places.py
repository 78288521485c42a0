"""Where docks lie, and how far apart."""

import math

import numpy as np

FITTED_DOCKS = ((75, 27), (-55, 46), (-23, -85), (13, 75), (61, -51))
EARTH_RADIUS_KM = 6371.0088


def standard_docks(count: int) -> list[dict[str, float]]:
    """`count` docks: the fitted ones, then more on a spiral 45 to 85 km out."""
    places = list(FITTED_DOCKS[:count])
    for dock in range(len(places), count):
        angle = dock * math.pi * (3 - math.sqrt(5))
        distance = 45 + dock * 17 % 41
        places.append((round(distance * math.cos(angle)), round(distance * math.sin(angle))))
    return [{"x": x, "y": y} for x, y in places]


def great_circles(degrees: np.ndarray) -> np.ndarray:
    """Kilometres between the rows of `degrees`, each a latitude and a longitude, by the haversine formula."""
    lat, lon = np.radians(degrees).T
    across = np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def quickest_from_first(legs: np.ndarray) -> np.ndarray:
    """The fewest minutes from the first place to each of the others, given the minutes of all `legs` between them."""
    minutes = legs[0, 1:]
    while ((better := (minutes[:, None] + legs[1:, 1:]).min(axis=0)) < minutes).any():
        minutes = np.minimum(minutes, better)
    return minutes
