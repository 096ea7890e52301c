"""Silencing a library's warnings from several threads at once."""

import warnings

from dcfunm.runtime.shared import SharedContext

silenced = SharedContext(lambda: warnings.catch_warnings(action="ignore"))
