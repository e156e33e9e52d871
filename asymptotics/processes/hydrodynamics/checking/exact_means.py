"""The means of a long lattice in time, for a process whose equations for the means close."""

from collections.abc import Mapping

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.kinds import Floats, Integers
from ....errors import CheckError, InputError
from ...analysis import Analysis
from ...averages import first_moments
from ...linear import products


class ExactMeans:
    """The equations dx/dt = `matrix` x + `force`, with the variables numbered site by site."""

    def __init__(self, analysis: Analysis, values: Mapping[sp.Expr, float], sites: int) -> None:
        rules, self.sites = analysis.rules, sites
        self.names, self.is_ring = rules.species, not rules.has_ends
        self.force = np.zeros(sites * len(self.names))
        self._entries: list[tuple[Floats, Integers, Integers]] = []
        moments = list(first_moments(rules, analysis.generator))
        own_sites = {m: int(m.of.indices[0].xreplace({rules.last: sites})) - 1 for m in moments if m.region != "mean"}
        for moment in moments:
            name = moment.of.base.name
            if moment in own_sites:
                where = np.array([own_sites[moment]])
            else:
                taken = [site for other, site in own_sites.items() if other.of.base.name == name]
                where = np.setdiff1d(np.arange(sites), taken)
            for places, weight in products(analysis.generator, moment.rate, moment.of.indices[0]).items():
                self._add(name, where, places or (), float(np.real(evaluate_on_arrays(weight, values))))
        weights, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        self.matrix = sparse.csc_array((weights, (rows, columns)), shape=(len(self.force), len(self.force)))

    def advance(self, start: Mapping[str, Floats], time: float) -> Floats:
        """Return the means after this time, as an array of sites × variables."""
        initial = np.stack([start[name] for name in self.names], axis=1).astype(float)
        if abs(self.matrix).max() * time > 1e18:
            raise InputError("the rates are too far apart to integrate the means in floats")
        if self.is_ring:
            return self._advance_waves(initial, time)
        run = solve_ivp(
            lambda _, means: self.matrix @ means + self.force,
            t_span=(0, time),
            y0=initial.ravel(),
            method="Radau",
            jac=self.matrix,
            t_eval=[time],
            rtol=1e-6,
            atol=1e-7,
        )
        if not run.success:
            raise CheckError(f"the equations for the means could not be integrated: {run.message}")
        return run.y[:, -1].reshape(initial.shape)

    def _advance_waves(self, initial: Floats, time: float) -> Floats:
        """Advance the means of a ring, on which each wave evolves by itself.

        An integrator would have to follow a drift round and round.
        """
        count = len(self.names)
        first_site = self.matrix[:, :count].toarray().reshape(self.sites, count, count)
        # The force is the last column of the symbol, and acts on a variable that stays at 1.
        symbols = np.zeros((self.sites // 2 + 1, count + 1, count + 1), complex)
        symbols[:, :count, :count] = np.fft.rfft(first_site, axis=0)
        symbols[:, :count, count] = np.fft.rfft(self.force.reshape(initial.shape), axis=0)
        waves = np.column_stack([np.fft.rfft(initial, axis=0), np.ones(len(symbols))])
        advanced = np.einsum("kab,kb->ka", expm(symbols * time), waves)
        return np.fft.irfft(advanced[:, :count], self.sites, axis=0)

    def _add(self, name: str, where: Integers, places: tuple[tuple[str, int], ...], weight: float) -> None:
        """Add one term to the equation of a variable at these sites."""
        count = len(self.names)
        rows = where * count + self.names.index(name)
        if not places:
            self.force[rows] += weight
            return
        ((other, offset),) = places
        sites = (where + offset) % self.sites if self.is_ring else where + offset
        inside = (sites >= 0) & (sites < self.sites)
        columns = sites * count + self.names.index(other)
        self._entries.append((np.full(inside.sum(), weight), rows[inside], columns[inside]))
