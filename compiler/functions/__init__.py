"""Every function of the language and of a circuit, in one table."""

import numpy as np

from .. import numbers
from ..arrays import Floats
from .folds import All, Extreme, Maximum, Product, product_interval
from .function import Function, Interval
from .piecewise import Absolute, Between, Binomial, Choice, Comparison, Endless, Remainder
from .reach import Reach, least_reach, reach_layout
from .smooth import Monotone, Power, Smooth, Wave
from .tails import QUANTILE, TAIL_MEAN

__all__ = [
    "ABS",
    "ALL",
    "BETWEEN",
    "CEIL",
    "CHOICE",
    "DIFFERS",
    "ENDLESS",
    "EXCEEDS",
    "EXP",
    "FLOOR",
    "FUNCTIONS",
    "LOG",
    "LOG_LOGISTIC",
    "MAX",
    "MIN",
    "MOD",
    "POWER",
    "PRODUCT",
    "QUANTILE",
    "REACH",
    "TAIL_MEAN",
    "Comparison",
    "Function",
    "Interval",
    "Smooth",
    "least_reach",
    "product_interval",
    "reach_layout",
]


def _logistic(x: Floats) -> Floats:
    return np.exp(-np.logaddexp(0.0, -x))


MAX = Maximum("max", None, pick=np.maximum, empty=-np.inf)
MIN = Extreme("min", None, pick=np.minimum, empty=np.inf)
ALL = All("all", None, public=False, pick=np.minimum, empty=1.0)
PRODUCT = Product("product", None, public=False)
ABS = Absolute("abs")
CEIL = Monotone(
    "ceil", formula=numbers.ceil, integer=True, inverse=lambda low, high: (low - 1, high)
)
FLOOR = Monotone("floor", formula=numbers.floor, integer=True)
MOD = Remainder("mod", 2)
POWER = Power("power", 2, public=False)
CHOICE = Choice("if", 3, public=False)
EXCEEDS = Comparison("exceeds", 2, public=False, relation=">")
DIFFERS = Comparison("differs", 2, public=False, relation="!=")
EXP = Monotone(
    "exp",
    formula=np.exp,
    derivative=np.exp,
    inverse=lambda low, high: (np.log(np.maximum(low, 0)), np.log(high)),
)
LOG = Monotone("log", formula=np.log, derivative=np.reciprocal, domain=(0, np.inf), pole=0)
LOG_LOGISTIC = Monotone(
    "log_logistic",
    public=False,
    formula=lambda u: -np.logaddexp(0.0, -u),
    derivative=lambda u: _logistic(-u),
)
BETWEEN = Between("between", 3, public=False)
ENDLESS = Endless("endless", public=False)
REACH = Reach("reach", None, public=False)

FUNCTIONS: dict[str, Function] = {
    function.name: function
    for function in (
        *(MIN, MAX, ABS, CEIL, FLOOR, ALL, PRODUCT, POWER, CHOICE, EXCEEDS, DIFFERS),
        *(BETWEEN, REACH, MOD, QUANTILE, TAIL_MEAN, ENDLESS),
        *(EXP, LOG, LOG_LOGISTIC),
        Monotone(
            "sqrt",
            formula=np.sqrt,
            derivative=lambda u: 0.5 / np.sqrt(u),
            domain=(0, np.inf),
            inverse=lambda low, high: (np.where(low > 0, low**2, -np.inf), high**2),
        ),
        Monotone(
            "logistic",
            formula=_logistic,
            derivative=lambda u: _logistic(u) * _logistic(-u),
            bends_at_zero=True,
        ),
        Monotone(
            "asin",
            formula=np.arcsin,
            derivative=lambda u: 1 / np.sqrt(1 - u**2),
            domain=(-1, 1),
            bends_at_zero=True,
        ),
        Wave("sin", formula=np.sin, crest=np.pi / 2),
        Wave("cos", formula=np.cos, crest=0),
        Binomial("choose", 2),
    )
}
