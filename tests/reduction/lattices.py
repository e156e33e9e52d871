"""Small models for the tests of `reduce`."""

from asymptotics import LatticeModel

SPRING = {"F(s)": "s + a*s^2 + b*s^3"}
FPUT = "diff(u[n], t, 2) = F(u[n+1]) - 2*F(u[n]) + F(u[n-1])"
FIRST_ORDER_FPUT = ["diff(u[n], t) = v[n+1] - v[n]", "diff(v[n], t) = F(u[n]) - F(u[n-1])"]
STEPS = {"indices": ["n", "t"], "continuous": []}
PLANE = {"indices": ["m", "n"], "coordinates": {"X": "e*m", "Y": "e*n"}}


def chain(equations, *, variables="u", parameters="a b g k", **more):
    """Capital keywords are amplitudes, and the others replace keys."""
    equations = [equations] if isinstance(equations, str) else equations
    amplitudes = {name: more.pop(name) for name in list(more) if name.isupper()}
    tables = {"small": "e", "indices": ["n"], "continuous": ["t"], "coordinates": {"X": "e*n"}, "functions": SPRING}
    return LatticeModel(
        **tables | more,
        variables=list(variables),
        parameters=parameters.split(),
        equations={f"e{k}": equation for k, equation in enumerate(equations)},
        amplitudes=amplitudes,
    )


def wave(order=1, of="u[n]", **more):
    return {"of": of, "order": order, **more}


def second(u):
    return f"({u}[n+1] - 2*{u}[n] + {u}[n-1])"
