"""The traits of a problem that a method or a reference must know about in order to solve it."""

from enum import Enum


class Feature(Enum):
    """Each method and each reference lists the features that it supports. The value is used in messages."""

    LINE = "the whole line"
    RING = "a ring"
    INTERVAL = "a domain with ends"
    BOUNDARY_DATA = "boundary data"
    VISCOSITY = "viscosity"
    SOURCE = "a source"


Features = frozenset[Feature]

EVERY_DOMAIN: Features = frozenset({Feature.LINE, Feature.RING, Feature.INTERVAL, Feature.BOUNDARY_DATA})
TERMS: Features = frozenset({Feature.VISCOSITY, Feature.SOURCE})


def in_words(features: Features) -> str:
    """Name these features in a phrase, such as "a ring or boundary data"."""
    return " or ".join(feature.value for feature in Feature if feature in features)
