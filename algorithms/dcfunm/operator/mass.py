"""The mass matrix M = L Lᴴ of a pencil, as the methods see it. An ordinary matrix has M = I."""

from dcfunm.kernels.arrays import Array, Interval


class Mass:
    """The identity, and the interface of any other mass matrix."""

    @property
    def interval(self) -> Interval:
        """A positive interval that is all but certain to hold the eigenvalues of M."""
        return 1.0, 1.0

    @property
    def condition(self) -> float:
        """A bound on the condition number of M."""
        lowest, highest = self.interval
        return highest / lowest

    def multiply(self, X: Array) -> Array:
        """M X."""
        return X

    def solve_lower(self, X: Array) -> Array:
        """L⁻¹ X."""
        return X

    def solve_upper(self, X: Array) -> Array:
        """L⁻ᴴ X."""
        return X

    def times_lower(self, X: Array) -> Array:
        """L X, which is M L⁻ᴴ X."""
        return self.multiply(self.solve_upper(X))

    def times_upper(self, X: Array) -> Array:
        """Lᴴ X, which is L⁻¹ M X."""
        return self.solve_lower(self.multiply(X))


IDENTITY = Mass()
