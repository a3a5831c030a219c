"""What solar plant to build on a cramped, shaded site, and what it is worth."""

from pvkit._compare import compare
from pvkit._errors import InputError
from pvkit._iv_curve import IVCurve, iv_curve
from pvkit._result import Result
from pvkit.simulation import simulate
from pvkit.study._examples import example
from pvkit.study._study import Study

__version__ = "0.1.0"
__all__ = ["IVCurve", "InputError", "Result", "Study", "compare", "example", "iv_curve", "simulate"]
