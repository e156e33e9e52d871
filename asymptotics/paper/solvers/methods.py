"""Choosing a method, and refusing at once what it cannot do."""

from ...core.arguments import require_kind
from ...core.kinds import Progress, silent
from ...errors import InputError, suggest
from ..chain import Chain
from .state import MAX_SITES, SteadyState

# Below this, the sparse solver is done before the network's compiled kernels have loaded.
_SPARSE_IS_FASTER = 200


def choose(chain: Chain, method: str) -> str:
    """The method that `solve` would use. Raises InputError if the chain is past its limits."""
    if method == "auto":
        method = "sparse" if chain.sites <= _SPARSE_IS_FASTER else "network"
    if method not in MAX_SITES:
        raise InputError(f"there is no method {method!r}. {suggest(str(method), ['auto', *MAX_SITES])}")
    if chain.sites > MAX_SITES[method]:
        advice = "" if method == "network" else " The network method takes longer chains."
        raise InputError(
            f"{chain.sites:,} sites are past the {method} method's limit of {MAX_SITES[method]:,}.{advice}"
        )
    return method


def solve(chain: Chain, *, method: str = "auto", progress: Progress = silent) -> SteadyState:
    """Solve a finite chain for its steady state.

    Parameters
    ----------
    method
        "sparse" is LU of the covariance equations, "exact" the same in rational arithmetic, and
        "network" a method of cost about N^{3/2} in O(N) memory. "auto" takes the faster.
    chain
        The parameters of the chain.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    The current, the temperatures and the covariances.

    Raises
    ------
    InputError
        If the chain is too long for the method.
    CheckError
        If the result fails its own checks. No unchecked number is returned.

    Examples
    --------
    >>> round(solve(Chain(100, t_left=1.5, t_right=0.5)).current, 9)
    0.019239028
    """
    if not isinstance(chain, Chain):
        raise InputError(f"solve takes a Chain, as in solve(Chain(100)), not {chain!r}")
    require_kind("method", method, str, "a name")
    match choose(chain, method):
        case "sparse":
            from .sparse import solve_sparse

            return solve_sparse(chain)
        case "exact":
            from .exact import solve_rounded

            return solve_rounded(chain)
        case _:
            from .network import solve_network

            return solve_network(chain, progress)
