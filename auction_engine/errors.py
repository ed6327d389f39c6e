"""The errors under the path that release 0.1's tracebacks showed. The package itself exports the same classes."""

from auction_engine.support.errors import (
    AuctionError,
    InfeasibleError,
    InputError,
    Problem,
    SolverError,
    TimeLimitError,
)

__all__ = ["AuctionError", "InfeasibleError", "InputError", "Problem", "SolverError", "TimeLimitError"]
