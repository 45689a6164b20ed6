"""The public name of `sweep.kernel.ops`: everything an algorithm is written with."""

from sweep.kernel.ops import *  # noqa: F403
from sweep.kernel.ops import __all__ as __all__
