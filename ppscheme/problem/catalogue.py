"""The named fluxes and initial data. Each is a formula, treated like one a user typed."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A formula, the default values of its parameters, and a few words on what it is."""

    formula: str
    defaults: dict[str, float]
    about: str


FLUXES = {
    "burgers": Entry("u^2/2", {}, "Burgers' equation"),
    "lwr": Entry("v_max*u*(1 - u/u_max)", {"v_max": 1, "u_max": 1}, "traffic, Greenshields' law"),
    "linear": Entry("c*u", {"c": 1}, "advection"),
    "buckley-leverett": Entry(
        "u^2*(1 - gravity*(1 - u)^2)/(u^2 + M*(1 - u)^2)", {"M": 0.5, "gravity": 0}, "two-phase flow"
    ),
    "triangular": Entry(
        "min(v_max*u, w*(u_max - u))", {"v_max": 1, "w": 1 / 3, "u_max": 1}, "traffic, Newell-Daganzo"
    ),
    "greenberg": Entry("c*u*log(u_max/u)", {"c": 1, "u_max": 1}, "traffic; needs u > 0"),
    "underwood": Entry("v_max*u*exp(-u/u_crit)", {"v_max": 1, "u_crit": 1}, "traffic"),
    "cubic": Entry("u^3", {}, "the simplest non-convex flux"),
    "langmuir": Entry("q_max*K*u/(1 + K*u)", {"q_max": 1, "K": 1}, "chromatography"),
    "richardson-zaki": Entry("v_max*u*(1 - u/u_max)^n", {"v_max": 1, "u_max": 1, "n": 4.65}, "sedimentation"),
}

INITIAL_DATA = {
    "paper": Entry("where(0 < x < 1, 3, 1)", {}, "the paper's example"),
    "riemann": Entry("where(x < position, left, right)", {"left": 1, "right": 0, "position": 0}, "one jump"),
    "box": Entry(
        "where(start < x < end, height, background)",
        {"start": 0, "end": 1, "height": 1, "background": 0},
        "two jumps",
    ),
    "gaussian": Entry(
        "background + height*exp(-((x - center)/width)^2)",
        {"center": 0, "width": 1, "height": 1, "background": 0},
        "a smooth bump",
    ),
    "tent": Entry(
        "background + height*max(0, 1 - abs(x - center)/width)",
        {"center": 0, "width": 1, "height": 1, "background": 0},
        "a bump with kinks",
    ),
    "sine": Entry(
        "mean + amplitude*sin(2*pi*x/period)", {"mean": 0, "amplitude": 1, "period": 2}, "a wave, for a ring"
    ),
}


def listing() -> str:
    """Return the text that `ppscheme list` prints."""
    lines = []
    for title, catalogue in (("Fluxes f(u)", FLUXES), ("Initial data u0(x)", INITIAL_DATA)):
        lines += ["", title]
        for name, entry in catalogue.items():
            defaults = ", ".join(f"{key} = {value:.4g}" for key, value in entry.defaults.items())
            about = f"{entry.about}; {defaults}" if defaults else entry.about
            lines += [f"  {name:<18}{entry.formula}", f"  {'':<18}{about}"]
    return "\n".join(lines[1:])
