"""Short ways to write the processes that the tests of the hydrodynamics use."""

from asymptotics import Process

BINARY = {"indices": ["n"], "variables": ["s"], "binary": ["s"], "conserved": {"rho": "s[n]"}}
COUNT = {"indices": ["n"], "variables": ["k"], "counts": ["k"], "conserved": {"rho": "k[n]"}}
TWO_SPECIES = {
    "indices": ["n"],
    "variables": ["a", "b"],
    "binary": ["a", "b"],
    "exclusive": [["a", "b"]],
    "conserved": {"A": "a[n]", "B": "b[n]"},
}


def swap(rate, names="s", here="n", there="n+1"):
    to = {f"{name}[{one}]": f"{name}[{other}]" for name in names for one, other in ((here, there), (there, here))}
    return {"rate": rate, "to": to}


def hop(rate, step="+1"):
    return {"rate": f"({rate})*s[n]*(1 - s[n{step}])", "to": {"s[n]": "0", f"s[n{step}]": "1"}}


def step_of_one(rate, step="+1"):
    return {"rate": rate, "to": {"k[n]": "k[n] - 1", f"k[n{step}]": f"k[n{step}] + 1"}}


def reset(rate, variable, value):
    return {"rate": rate, "to": {variable: value}}


def gas(*jumps, kind=BINARY, positive=(), **more):
    named = {f"jump{number}": jump for number, jump in enumerate(jumps)}
    return Process(**kind | {"parameters": list(positive), "positive": list(positive), "jumps": named} | more)


def chain(potential, *, noise=True, **more):
    return Process(
        indices=["n"],
        variables=["r", "p"],
        functions={"W(x)": potential},
        drift={"r[n]": "p[n+1] - p[n]", "p[n]": "W'(r[n]) - W'(r[n-1])"},
        jumps={"swap": swap(1, "p")} if noise else {},
        conserved={"stretch": "r[n]", "momentum": "p[n]", "energy": "p[n]^2/2 + W(r[n])"},
        **more,
    )


def thermal(pressure=0, coldness=1):
    return {"stretch": pressure, "momentum": 0, "energy": coldness}
