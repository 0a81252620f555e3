"""What a column's title says that it holds."""

import re
from typing import Literal

Quantity = Literal["position", "time", "density", "flow", "speed"]

_UNITS: dict[Quantity, str] = {
    "speed": r"\b(km|mi|miles?|m|ft) ?(/|per) ?(h|hr|hour|s)\b|\b(mph|kph|kmh|kmph)\b",
    "density": r"(/|\bper) ?(km|mi|mile|m)\b|\b(vpkm?|vpm|vpmpl)\b",
    "flow": r"(/|\bper) ?(h|hr|hour|s|min)\b|\b(vph|vphpl)\b",
}
_WORDS: dict[Quantity, str] = {
    "speed": r"speeds?|velocity|velocities|vel|geschwindigkeit|vitesse|velocidad",
    "flow": r"flows?|flux|flowrate|volume|throughput|counts?|demand|supply|inflow|outflow|fluss|débit",
    "density": r"density|densities|dens|rho\d?|concentration|saturation|occupancy|dichte|densité|densidad",
    "time": r"time|timestamp|date|datetime|clock|zeit|uhrzeit",
    "position": r"position|pos|distance|dist|location|chainage|milepost|postmile|centres?|centers?",
}
_SYMBOLS: dict[Quantity, str] = {
    "position": r"x[ci0]?|km|m|mi|miles?|kilomet(er|re)s?|met(er|re)s?|ft",
    "time": r"t|hours?|min|minutes?|seconds?",
    "density": r"u0?|ρ|k|sw",
    "flow": r"f|q",
    "speed": r"v|a",
}


def in_plain_words(title: str) -> str:
    """Write a title in lower case, with spaces between the words of `flowRate` and `flow_rate`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title).casefold()


def quantity(title: str) -> Quantity | None:
    """Tell what a title names: by a word in it, else by its unit, else by the symbol that it starts with."""
    text = in_plain_words(title)
    words = re.findall(r"\w+", text)
    for kind, names in _WORDS.items():
        if any(re.fullmatch(names, word) for word in words):
            return kind
    for kind, unit in _UNITS.items():
        if re.search(unit, text):
            return kind
    for kind, symbols in _SYMBOLS.items():
        if words and re.fullmatch(symbols, words[0]):
            return kind
    return None
