"""Finding DOLFINx, and the sparse factorisation that comes with it."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from thermotwin.physics.arrays import Floats

HOW_TO_INSTALL = (
    'On Linux x86-64 with Python 3.12 or later, run `pip install ".[fem]"` in a clone of '
    "thermotwin; elsewhere, run `conda install -c conda-forge fenics-dolfinx`."
)


def has_dolfinx() -> bool:
    return find_spec("dolfinx") is not None


def load_dolfinx() -> None:
    """Import DOLFINx, or raise a ValueError that says how to get it."""
    try:
        if has_dolfinx() and find_spec("dolfinx_solver"):
            import_module("dolfinx_solver")  # the wheel must load MPI before anything else
        import_module("dolfinx")
    except ImportError as error:
        raise ValueError(f"this needs DOLFINx ({error}). {HOW_TO_INSTALL}") from error


class Solver:
    """SuperLU for real positive-definite matrices; DOLFINx comes without PETSc on Windows."""

    def factorise(self, matrix: Any) -> None:
        from scipy.sparse.linalg import splu

        options = {"SymmetricMode": True}
        self._factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    def solve(self, columns: Floats) -> Floats:
        return np.asarray(self._factors.solve(columns))


class Mumps(Solver):
    """Cholesky through PETSc of either scalar type. Matrices of one pattern share an ordering."""

    def __init__(self, petsc: Any) -> None:
        self._petsc = petsc
        self._columns = np.empty(0)

    def factorise(self, matrix: Any) -> None:
        petsc, matrix = self._petsc, matrix.tocsr().sorted_indices()
        rows, columns = (part.astype(petsc.IntType) for part in (matrix.indptr, matrix.indices))
        csr = rows, columns, matrix.data.astype(petsc.ScalarType)
        if np.array_equal(columns, self._columns):
            self._operator.setValuesCSR(*csr)
            self._operator.assemble()
        else:
            self._columns = columns
            self._operator: Any = petsc.Mat().createAIJ(matrix.shape, csr=csr, comm=petsc.COMM_SELF)
            self._operator.setOption(petsc.Mat.Option.SPD, True)
            self._inverse = petsc.PC().create(petsc.COMM_SELF)
            self._inverse.setOperators(self._operator)
            self._inverse.setType("cholesky")
            self._inverse.setFactorSolverType("mumps")
        self._inverse.setUp()

    def solve(self, columns: Floats) -> Floats:
        petsc = self._petsc
        given = petsc.Mat().createDense(columns.shape, comm=petsc.COMM_SELF)
        given.setUp()
        given.getDenseArray()[:] = columns
        given.assemble()
        found = given.duplicate()
        self._inverse.getFactorMatrix().matSolve(given, found)
        return np.array(found.getDenseArray().real)


def best_solver() -> Solver:
    if find_spec("petsc4py"):
        petsc = import_module("petsc4py.PETSc")
        if petsc.Sys.hasExternalPackage("mumps"):
            return Mumps(petsc)
    return Solver()
