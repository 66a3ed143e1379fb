"""``max`` and ``min`` of two numbers, for kernels.

Numba compiles the built-in ones as functions, anew for each pair of types and kind of caller, which
is a twentieth of a first run. These are two instructions in place.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, type_callable

Number = TypeVar("Number", bound=Any)


def larger(a: Number, b: Number) -> Number:
    return b if b > a else a


def smaller(a: Number, b: Number) -> Number:
    return b if b < a else a


def _teach_numba(function: Callable[..., Any], beats: Callable[[Any, Any], Any]) -> None:
    def result_type(context: Any) -> Any:
        return lambda a, b: context.unify_types(a, b)

    def instructions(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = signature.return_type
        pairs = zip(values, signature.args, strict=True)
        a, b = (context.cast(builder, value, own, common) for value, own in pairs)
        compare = context.get_function(beats, types.boolean(common, common))
        return builder.select(compare(builder, (b, a)), b, a)

    type_callable(function)(result_type)
    lower_builtin(function, types.Number, types.Number)(instructions)


_teach_numba(larger, operator.gt)
_teach_numba(smaller, operator.lt)
