"""`reduce` against importing SymPy, against lbmpy and against pymablock."""

import gc
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import sympy as sp

from asymptotics import LatticeModel, gallery
from asymptotics.models.process import load_model

from .symbolic import against_import
from .timing import Report, python

LATTICES = {"D2Q9": gallery.path("boltzmann_d2q9"), "D3Q19": Path(__file__).with_name("boltzmann_d3q19.toml")}
CELL = [sp.Rational(1 + (7 * k) % 11, 1 + k % 3) for k in range(20)]  # conductances


def run(report: Report) -> None:
    for path in map(gallery.path, gallery.names()):
        if path != LATTICES["D2Q9"] and isinstance(model := load_model(path), LatticeModel) and model.amplitudes:
            against_import(report, "reduce", str(path), most=10)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "cell_of_20.toml").write_text(_cell_file())
        against_import(report, "reduce", str(path), "--through", "4", most=10)
        report.note(
            f"the cell through order 4: {_cold('cell', path):.3g} s; pymablock {_cold('pymablock', path):.3g} s"
        )
    report.ratio("lbmpy / reduce, D2Q9 through order 2", _cold("lbmpy", "D2Q9"), _cold("reduce", "D2Q9", 2), least=3.75)
    ours, theirs = _cold("reduce", "D3Q19", 2, repeats=1), _cold("lbmpy", "D3Q19", repeats=1)
    report.note(f"D3Q19 through order 2: {ours:.3g} s; lbmpy {theirs:.3g} s")
    report.note(f"D2Q9 through order 4: {_cold('reduce', 'D2Q9', 4, repeats=1):.3g} s")


def _cold(*arguments: object, repeats: int = 3) -> float:
    return min(float(python("-m", __name__, *map(str, arguments))) for _ in range(repeats))


def _cell_file() -> str:
    last = len(CELL) - 1
    rows = ['small = "e"', 'indices = ["n"]', 'continuous = ["t"]', f"variables = {[f'u{k}' for k in range(last + 1)]}"]
    rows += ['coordinates = { X = "e*n" }', 'amplitudes.C = { of = "u0[n]", order = 0 }', "[equations]"]
    for k, conductance in enumerate(CELL):
        left, right = f"u{k - 1}[n]" if k else f"u{last}[n-1]", f"u{k + 1}[n]" if k < last else "u0[n+1]"
        rows.append(f'u{k} = "diff(u{k}[n], t) = {conductance}*({right} - u{k}[n]) + {CELL[k - 1]}*({left} - u{k}[n])"')
    return "\n".join(rows)


def _timed(work: Callable[[], object]) -> object:
    gc.collect()
    start = time.perf_counter()
    result = work()
    print(time.perf_counter() - start)
    return result


def _lbmpy(stencil: str) -> None:
    """With the macroscopic equations asked for, as they are of `reduce`."""
    from lbmpy import LBMConfig, LBStencil, Method, Stencil, create_lb_method
    from lbmpy.chapman_enskog import ChapmanEnskogAnalysis

    config = LBMConfig(stencil=LBStencil(Stencil[stencil]), method=Method.SRT, compressible=True, zero_centered=False)
    method = create_lb_method(config)
    _timed(lambda: ChapmanEnskogAnalysis(method).get_macroscopic_equations())


def _pymablock(path: str) -> None:
    """The lowest band of the Bloch matrix. Its other eigenvalues are not rational, so pymablock gets floats."""
    import numpy as np
    from pymablock import block_diagonalize

    def fourth_order() -> complex:
        size, bond = len(CELL), float(CELL[-1])
        terms = [np.zeros((size, size), complex) for _ in range(5)]
        for k, conductance in enumerate(CELL):
            difference = np.eye(size)[k] - np.eye(size)[(k + 1) % size]
            terms[0] -= float(conductance) * np.outer(difference, difference)
        for order in range(1, 5):
            terms[order][-1, 0] = bond * 1j**order / float(sp.factorial(order))
            terms[order][0, -1] = terms[order][-1, 0].conjugate()
        vectors = np.linalg.eigh(terms[0])[1]
        series = {(order,): term for order, term in enumerate(terms)}
        return block_diagonalize(series, subspace_eigenvectors=[vectors[:, -1:], vectors[:, :-1]])[0][0, 0, 4][0, 0]

    theirs, ours = _timed(fourth_order), LatticeModel.load(path).reduce(through=4)["C"][4].as_coeff_Mul()[0]
    assert abs(theirs / float(ours) - 1) < 1e-6, (theirs, ours)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["lbmpy", stencil]:
            _lbmpy(stencil)
        case ["pymablock", path]:
            _pymablock(path)
        case ["cell", path]:
            _timed(lambda: LatticeModel.load(path).reduce(through=4))
        case ["reduce", stencil, through]:
            _timed(lambda: LatticeModel.load(LATTICES[stencil], expect=None).reduce(through=through))
