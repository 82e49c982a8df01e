"""Vectors of float32 as values in compiled code.

Left to itself the compiler keeps a loop's sums in memory. With these a loop says what stays in registers,
on any processor. They take + − × / and == < >, with each other and with numbers. Only compiled code can
call the functions.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16  # a cache line: one register of AVX-512, two of AVX2, four of NEON
_FLAGS = ("contract",)  # fused multiply-adds, and no other licence: the order of operations is meant
_FLOATS, _INTEGERS, _TRUTHS = (
    ir.VectorType(each, WIDTH) for each in (ir.FloatType(), ir.IntType(32), ir.IntType(1))
)
_INDEX = ir.IntType(32)
_TWO_TO_THE = (0.00132186725, 0.00967169794, 0.0555089295, 0.24022238, 0.693146856, 1.0)  # fitted on ±½
_primitive: Callable[[Callable[..., Any]], Any] = intrinsic(prefer_literal=True)


class Lanes(types.Type):  # type: ignore[misc]
    """So many vectors of numbers or of truth values. A single one, like a number, goes with each of many."""

    def __init__(self, count: int, truths: bool = False) -> None:
        self.count, self.truths = count, truths
        super().__init__(f"Lanes({count}, {truths})")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(_TRUTHS if kind.truths else _FLOATS, kind.count))


register_model(Lanes)(_Model)


def _vectors(context: Any, builder: Any, value: Any, kind: Any, count: int) -> list[Any]:
    if isinstance(kind, Lanes):
        return [builder.extract_value(value, at % kind.count) for at in range(count)]
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, _INDEX(0))
    return [builder.shuffle_vector(first, first, _INTEGERS(None))] * count


def _lanewise(emit: Callable[..., Any], *kinds: Any, truths: bool = False) -> Any:
    """A signature and its code, or None. `emit` takes the builder and a vector of each argument."""
    counts = {kind.count for kind in kinds if isinstance(kind, Lanes)}
    if not counts or len(counts - {1}) > 1 or not all(isinstance(k, Lanes | types.Number) for k in kinds):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        columns = [_vectors(context, builder, value, kind, max(counts)) for value, kind in given]
        return cgutils.pack_array(builder, [emit(builder, *each) for each in zip(*columns, strict=True)])

    return Lanes(max(counts), truths)(*kinds), generate


def _define(symbol: Any, emit: Callable[..., Any], truths: bool = False) -> None:
    def result(a: Any, b: Any) -> Any:
        found = _lanewise(emit, a, b, truths=truths)
        return found and found[0].return_type

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _lanewise(emit, *signature.args)[1](context, builder, signature, values)

    type_callable(symbol)(lambda _typing: result)
    for pair in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(symbol, *pair)(generate)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_symbol, lambda builder, a, b, code=_code: getattr(builder, code)(a, b, flags=_FLAGS))
for _symbol, _code in {operator.eq: "==", operator.lt: "<", operator.gt: ">"}.items():
    _define(_symbol, lambda builder, a, b, code=_code: builder.fcmp_ordered(code, a, b), truths=True)


def _places(context: Any, builder: Any, signature: Any, values: Any, count: int, step: int) -> list[Any]:
    """Where the vectors lie, from the array and the index that lead the arguments."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
    index = [context.cast(builder, *part, types.intp) for part in parts]
    first = cgutils.get_item_pointer(context, builder, kind, array, index)
    places = (builder.gep(first, [_INDEX(at * step)]) for at in range(count))
    return [builder.bitcast(each, _FLOATS.as_pointer()) for each in places]


def _addressable(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C" and len(index) == array.ndim)


@_primitive
def load(_typing: Any, array: Any, index: Any, count: Any = None, step: Any = None) -> Any:
    """One vector from `array[index]` on, or `count` of them, `step` numbers apart if not side by side.

    Both are constants. No bound is checked.
    """
    given = [each for each in (count, step) if each is not None]
    if not _addressable(array, index) or not all(isinstance(each, types.IntegerLiteral) for each in given):
        return None
    shape = count.literal_value if count else 1, step.literal_value if step else WIDTH

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, signature, values, *shape)
        return cgutils.pack_array(builder, [builder.load(each, align=4) for each in places])

    return Lanes(shape[0])(array, index, count or types.none, step or types.none), generate


@_primitive
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The vectors side by side, from `array[index]` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for at, place in enumerate(_places(context, builder, signature, values, lanes.count, WIDTH)):
            builder.store(builder.extract_value(values[2], at), place, align=4)

    return (types.void(array, index, lanes), generate) if _addressable(array, index) else None


@_primitive
def full(_typing: Any, value: Any, count: Any = None) -> Any:
    """One vector of a number, or a constant `count` of them."""
    if not (count is None or isinstance(count, types.IntegerLiteral)):
        return None
    kind = Lanes(count.literal_value if count else 1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _vectors(context, builder, values[0], signature.args[0], kind.count)
        return cgutils.pack_array(builder, vectors)

    return kind(value, count or types.none), generate


@_primitive
def where(_typing: Any, truth: Any, yes: Any, no: Any) -> Any:
    return _lanewise(ir.IRBuilder.select, truth, yes, no)


@_primitive
def total(_typing: Any, lanes: Any) -> Any:
    """The sum of all the numbers."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        add = functools.partial(builder.fadd, flags=_FLAGS)
        vector = functools.reduce(add, _vectors(context, builder, values[0], lanes, lanes.count))
        while half := vector.type.count // 2:
            halves = (ir.VectorType(_INDEX, half)(list(range(at, at + half))) for at in (0, half))
            vector = add(*(builder.shuffle_vector(vector, vector, each) for each in halves))
        return builder.extract_element(vector, _INDEX(0))

    return types.float32(lanes), generate


@_primitive
def exp2(_typing: Any, lanes: Any) -> Any:
    """2**x for x below 127, to float32 precision. From -63.5 down it is 0: tiny numbers are slow."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        # Each stage for all the vectors in turn, so that the processor has work while one stage waits.
        add, sub, mul = (
            functools.partial(f, flags=_FLAGS) for f in (builder.fadd, builder.fsub, builder.fmul)
        )
        least, xs = _FLOATS(-64.0), _vectors(context, builder, values[0], lanes, lanes.count)
        xs = [builder.select(builder.fcmp_ordered(">", least, x), least, x) for x in xs]
        # Adding 1.5 × 2²³ rounds to a whole number and leaves it in the last bits, whence it becomes an
        # exponent. With a bias of 64 the least one reads as 0, and the polynomial makes up the other 63.
        shift, terms = _FLOATS(1.5 * 2**23 + 64), [_FLOATS(each * 2**63) for each in _TWO_TO_THE]
        wholes = [add(x, shift) for x in xs]
        rests = [sub(x, sub(whole, shift)) for x, whole in zip(xs, wholes, strict=True)]
        powers = [terms[0]] * lanes.count
        for term in terms[1:]:
            powers = [add(mul(each, rest), term) for each, rest in zip(powers, rests, strict=True)]
        bits = [builder.shl(builder.bitcast(whole, _INTEGERS), _INTEGERS(23)) for whole in wholes]
        scales = [builder.bitcast(each, _FLOATS) for each in bits]
        return cgutils.pack_array(builder, list(map(mul, powers, scales)))

    return lanes(lanes), generate
