"""The warning and the errors that the library raises."""


class ConvergenceWarning(RuntimeWarning):
    """The result may miss the requested tolerance."""


class UndefinedFunctionError(ValueError):
    """f has no finite value at the matrix, or at one of its diagonal blocks."""


class TooLargeError(ValueError):
    """The method would need more memory than the machine has free."""


class NotBandedError(ValueError):
    """f(A) does not decay away from the diagonal, so no banded matrix approximates it."""
