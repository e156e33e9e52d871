"""Seeded chains that are not uniform, each as a process and as dense matrices that are written out independently."""

import random
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from asymptotics import Process

COLLISION = {
    "p[n]": "((m[n] - m[n+1])*p[n] + 2*m[n]*p[n+1])/(m[n] + m[n+1])",
    "p[n+1]": "((m[n+1] - m[n])*p[n+1] + 2*m[n+1]*p[n])/(m[n] + m[n+1])",
}


def mechanical(coefficients, *, free=False, **more):
    """Masses m on springs K and pinnings w, with elastic collisions at the rate g and flips at the rate f."""
    drift = {"q[n]": "p[n]/m[n]", "p[n]": "K[n]*(q[n+1] - q[n]) - K[n-1]*(q[n] - q[n-1]) - w[n]*q[n]"}
    ends = {"p[1]": "K[1]*(q[2] - q[1]) - w[1]*q[1]", "p[N]": "K[N-1]*(q[N-1] - q[N]) - w[N]*q[N]"}
    usual = {name: {"value": value} for name, value in {"m": 1, "K": 1, "g": 1, "w": 0, "f": 0}.items()}
    tables = {
        "indices": ["n"],
        "variables": ["q", "p"],
        "coefficients": usual | coefficients,
        "drift": drift | (ends if free else {}),
        "jumps": {"collision": {"rate": "g[n]", "to": COLLISION}, "flip": {"rate": "f[n]", "to": {"p[n]": "-p[n]"}}},
        "baths": {
            "left": {"on": "p[1]", "friction": "1/2", "temperature": 2, "mass": "m[1]"},
            "right": {"on": "p[N]", "friction": 3, "temperature": 1, "mass": "m[N]"},
        },
        "conserved": {"energy": "p[n]^2/(2*m[n]) + K[n]*(q[n+1] - q[n])^2/2 + w[n]*q[n]^2/2"},
    }
    return Process(**tables | more)


@dataclass
class Dense:
    """The same chain from arrays, with all the positions first and then all the momenta. K starts at the left wall."""

    m: np.ndarray
    K: np.ndarray
    g: np.ndarray
    w: np.ndarray
    f: np.ndarray
    free: bool = False

    def __post_init__(self):
        n = self.sites = len(self.m)
        stretches = np.eye(n + 1, n) - np.eye(n + 1, n, -1)
        springs = self.K * np.r_[not self.free, np.ones(n - 1), not self.free]
        self.stiffness = stretches.T @ (springs[:, None] * stretches) + np.diag(self.w)
        # Each jump adds (u · x) v to the state x.
        unit, mass = np.eye(2 * n)[n:], self.m
        relative = (unit[:-1] / mass[:-1, None]) - (unit[1:] / mass[1:, None])
        reduced = mass[:-1] * mass[1:] / (mass[:-1] + mass[1:])
        self.u = np.vstack([relative, unit])
        self.v = np.vstack([2 * reduced[:, None] * (unit[1:] - unit[:-1]), -2 * unit])
        self.rates = np.r_[self.g[: n - 1], self.f]
        friction = np.diag(np.r_[0.5, np.zeros(n - 2), 3])
        self.drift = np.block([[np.zeros((n, n)), np.diag(1 / mass)], [-self.stiffness, -friction]])
        self.drift += self.v.T @ (self.rates[:, None] * self.u)
        self.noise = np.diag(np.r_[np.zeros(n), 2 * 0.5 * 2 * mass[0], np.zeros(n - 2), 2 * 3 * 1 * mass[-1]])

    def steady(self):
        """By one dense Lyapunov equation for each jump, and a dense solve for their strengths."""
        drift, keep = self.drift, np.eye(2 * self.sites)
        if self.free and not self.w.any():  # in the positions relative to the first
            keep = np.delete(keep, 0, axis=0)
            reduce = keep.copy()
            reduce[: self.sites - 1, 0] = -1
            drift = reduce @ drift @ keep.T
        active = self.rates > 0
        sources = [self.noise, *(r * np.outer(v, v) for r, v in zip(self.rates[active], self.v[active], strict=True))]
        parts = np.array([keep.T @ solve_continuous_lyapunov(drift, -keep @ s @ keep.T) @ keep for s in sources])
        readings = np.einsum("ja,kab,jb->jk", self.u[active], parts, self.u[active])
        strengths = np.linalg.solve(np.eye(active.sum()) - readings[:, 1:], readings[:, 0])
        return np.tensordot(np.r_[1, strengths], parts, 1)

    def after(self, covariance, time):
        """By the dense exponential of the equations for all the entries."""
        size, one = covariance.size, np.eye(len(covariance))
        matrix = np.zeros((size + 1, size + 1))
        matrix[:-1, :-1] = np.kron(self.drift, one) + np.kron(one, self.drift)
        for rate, u, v in zip(self.rates, self.u, self.v, strict=True):
            matrix[:-1, :-1] += rate * np.outer(np.kron(v, v), np.kron(u, u))
        matrix[:-1, -1] = self.noise.ravel()
        return (expm(time * matrix) @ np.r_[covariance.ravel(), 1])[:-1].reshape(covariance.shape)

    def temperature(self, covariance):
        return covariance.diagonal()[self.sites :] / self.m

    def current(self, covariance):
        """The power that the left bath supplies."""
        return 0.5 * (2 - self.temperature(covariance)[0])


def random_chain(seed, sites):
    """Return a process, the arrays that it needs, and the dense chain. Some have bonds with no noise."""
    generator, n = random.Random(seed), np.arange(sites + 1)
    tables, arrays, values = {}, {}, {}
    for name, scales in {"m": [1, 4], "K": [0.2, 1], "g": [0.003, 0.3, 5], "w": [0, 0, 1], "f": [0, 0, 0.1]}.items():
        scale, low = generator.choice(scales), generator.choice([0, 0.5]) if name in "wf" else 0.5
        kind = generator.choice(["uniform", "graded", "periodic", "defect", "bump", "array"])
        if kind == "graded":
            tables[name], shape = {"value": f"{scale}*(1 + 2*n/N)"}, 1 + 2 * n / sites
        elif kind == "periodic":
            cell = [generator.choice([low, 1, 2]) for _ in range(generator.randint(2, 4))]
            tables[name], shape = {"periodic": [scale * item for item in cell]}, np.array(cell)[(n - 1) % len(cell)]
        elif kind == "defect":
            value = generator.choice([0.05, 10] + [0] * (name in "gwf"))
            tables[name] = {"value": scale, "except": {"N/2": scale * value}}
            shape = np.where(n == sites // 2, value, 1)
        elif kind == "bump":
            tables[name], shape = {"value": f"{scale}*(1 + max(0, 2 - abs(n - 3)))"}, 1 + np.maximum(0, 2 - abs(n - 3))
        elif kind == "array":
            tables[name], shape = {}, np.array([generator.uniform(low, 2) for _ in n])
        else:
            tables[name], shape = {"value": scale}, np.ones(sites + 1)
        values[name] = scale * shape[0 if name == "K" else 1 :].astype(float)
        if kind == "array":
            arrays[name] = values[name]
    free = generator.random() < 0.3
    return mechanical(tables, free=free), arrays, Dense(**values, free=free)
