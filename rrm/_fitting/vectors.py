"""Vectors of numbers as values in compiled code.

Left to itself the compiler keeps a loop's sums in memory. With these a loop says what stays in registers,
on any processor. They take + − × / and == < >, with their own kind and with numbers. Only compiled code can
call the functions.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from rrm._fitting import numba_version  # noqa: F401  # isort: skip
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# A cache line holds this many float32, which fill one register of AVX-512, two of AVX2 or four of NEON.
WIDTH = 16
# Only fused multiply-adds are allowed, since the order of the operations is deliberate.
_FLAGS = ("contract",)
_INDEX = ir.IntType(32)
_ELEMENTS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType(), types.boolean: ir.IntType(1)}
# A float's bits, those of its fraction, the least power that `exp2` takes, and 2**x on ±½ as a polynomial.
_POWERS = {
    types.float32: (32, 23, -64, (0.00132186725, 0.00967169794, 0.0555089295, 0.24022238, 0.693146856, 1.0)),
    types.float64: (64, 52, -512, tuple(math.log(2) ** n / math.factorial(n) for n in range(12, -1, -1))),
}
_primitive: Callable[[Callable[..., Any]], Any] = intrinsic(prefer_literal=True)


class Vectors(types.Type):  # type: ignore[misc]
    """So many vectors of floats or of truth values. A single one, like a number, goes with each of many."""

    def __init__(self, count: int, element: Any) -> None:
        self.count, self.element = count, element
        super().__init__(f"Vectors({count}, {element})")


def _vector_of(element: Any) -> Any:
    return ir.VectorType(_ELEMENTS[element], WIDTH)


class _DataModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vectors) -> None:
        super().__init__(manager, kind, ir.ArrayType(_vector_of(kind.element), kind.count))


register_model(Vectors)(_DataModel)


def _unpacked(context: Any, builder: Any, value: Any, kind: Any, wanted: Vectors) -> list[Any]:
    if isinstance(kind, Vectors):
        return [builder.extract_value(value, at % kind.count) for at in range(wanted.count)]
    number = context.cast(builder, value, kind, wanted.element)
    first = builder.insert_element(_vector_of(wanted.element)(ir.Undefined), number, _INDEX(0))
    return [builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))] * wanted.count


def _elementwise(emit: Callable[..., Any], *kinds: Any, truths: bool = False) -> Any:
    """A signature and its code, or None. `emit` takes the builder and a vector of each argument."""
    vectors = [kind for kind in kinds if not isinstance(kind, types.Number)]
    if not vectors or not all(isinstance(kind, Vectors) for kind in vectors):
        return None
    counts, elements = {kind.count for kind in vectors}, {kind.element for kind in vectors} - {types.boolean}
    if len(counts - {1}) > 1 or len(elements) > 1:
        return None
    common = Vectors(max(counts), next(iter(elements), types.float32))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        columns = [_unpacked(context, builder, value, kind, common) for value, kind in given]
        return cgutils.pack_array(builder, [emit(builder, *each) for each in zip(*columns, strict=True)])

    return (Vectors(common.count, types.boolean) if truths else common)(*kinds), generate


def _define(symbol: Any, emit: Callable[..., Any], truths: bool = False) -> None:
    def result(a: Any, b: Any) -> Any:
        found = _elementwise(emit, a, b, truths=truths)
        return found and found[0].return_type

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _elementwise(emit, *signature.args)[1](context, builder, signature, values)

    type_callable(symbol)(lambda _typing: result)
    for pair in ((Vectors, Vectors), (Vectors, types.Number), (types.Number, Vectors)):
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
    return [builder.bitcast(each, _vector_of(kind.dtype).as_pointer()) for each in places]


def _addressable(array: Any, index: Any) -> bool:
    return bool(array.dtype in _POWERS and array.layout == "C" and len(index) == array.ndim)


@_primitive
def load(_typing: Any, array: Any, index: Any, count: Any = None, step: Any = None) -> Any:
    """Read vectors from an array, in compiled code. No bound is checked.

    Parameters
    ----------
    array : numpy.ndarray
        Contiguous, of float32 or float64.
    index : tuple of int
        Where the first vector starts.
    count : int, optional
        A constant number of vectors. By default one.
    step : int, optional
        A constant distance between their starts. By default they lie side by side.

    Returns
    -------
    vectors
        Of `WIDTH` numbers each.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.exact(lambda table: simd.total(simd.load(table, (0, 0), 2)))(np.ones((2, simd.WIDTH)))
    32.0
    """
    given = [each for each in (count, step) if each is not None]
    if not _addressable(array, index) or not all(isinstance(each, types.IntegerLiteral) for each in given):
        return None
    shape = count.literal_value if count else 1, step.literal_value if step else WIDTH

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, signature, values, *shape)
        return cgutils.pack_array(builder, [builder.load(each, align=4) for each in places])

    return Vectors(shape[0], array.dtype)(array, index, count or types.none, step or types.none), generate


@_primitive
def store(_typing: Any, array: Any, index: Any, vectors: Any) -> Any:
    """Write vectors side by side into an array, in compiled code. No bound is checked.

    Parameters
    ----------
    array : numpy.ndarray
        Contiguous, and of the vectors' type of float.
    index : tuple of int
        Where the first vector starts.
    vectors : vectors
        What to write.

    Examples
    --------
    >>> from rrm import simd
    >>> numbers = simd.aligned((simd.WIDTH,))
    >>> simd.exact(lambda out: simd.store(out, (0,), simd.full(2.0)))(numbers)
    >>> numbers[:2].tolist()
    [2.0, 2.0]
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for at, place in enumerate(_places(context, builder, signature, values, vectors.count, WIDTH)):
            builder.store(builder.extract_value(values[2], at), place, align=4)

    fits = _addressable(array, index) and vectors.element == array.dtype
    return (types.void(array, index, vectors), generate) if fits else None


@_primitive
def full(_typing: Any, value: Any, count: Any = None) -> Any:
    """Make float32 vectors of one number, in compiled code.

    Parameters
    ----------
    value : float
        The number.
    count : int, optional
        A constant number of vectors. By default one.

    Returns
    -------
    vectors
        Of `WIDTH` numbers each.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.exact(lambda: simd.total(simd.full(0.5, 2)))()
    16.0
    """
    if not (count is None or isinstance(count, types.IntegerLiteral)):
        return None
    kind = Vectors(count.literal_value if count else 1, types.float32)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, _unpacked(context, builder, values[0], signature.args[0], kind))

    return kind(value, count or types.none), generate


@_primitive
def where(_typing: Any, truth: Any, yes: Any, no: Any) -> Any:
    """Choose between two values for each number of some vectors, in compiled code.

    Parameters
    ----------
    truth : vectors
        The result of a comparison.
    yes, no : vectors or float
        What to take where it holds, and where it does not.

    Returns
    -------
    vectors
        The chosen numbers.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.exact(lambda: simd.total(simd.where(simd.full(-3.0) < 0, 1.0, 0.0)))()
    16.0
    """
    return _elementwise(ir.IRBuilder.select, truth, yes, no)


@_primitive
def total(_typing: Any, vectors: Any) -> Any:
    """Add up all the numbers of some vectors, in compiled code.

    Parameters
    ----------
    vectors : vectors
        Of floats.

    Returns
    -------
    float
        The sum.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.exact(lambda: simd.total(simd.full(2.0)))()
    32.0
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        add = functools.partial(builder.fadd, flags=_FLAGS)
        vector = functools.reduce(add, _unpacked(context, builder, values[0], vectors, vectors))
        while half := vector.type.count // 2:
            halves = (ir.VectorType(_INDEX, half)(list(range(at, at + half))) for at in (0, half))
            vector = add(*(builder.shuffle_vector(vector, vector, each) for each in halves))
        return builder.extract_element(vector, _INDEX(0))

    return vectors.element(vectors), generate


@_primitive
def exp2(_typing: Any, vectors: Any) -> Any:
    """Raise 2 to each number of some vectors, in compiled code.

    Parameters
    ----------
    vectors : vectors
        Of numbers below 127.

    Returns
    -------
    vectors
        To the float's precision. Tiny numbers are slow, so it is 0 from -63.5 down, or in float64 from
        -511.5.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.exact(lambda: simd.total(simd.exp2(simd.full(3.0))))()
    128.0
    """
    size, fraction, least, polynomial = _POWERS[vectors.element]
    floats, integers = _vector_of(vectors.element), ir.VectorType(ir.IntType(size), WIDTH)
    # Adding this rounds to a whole number and leaves it in the last bits, whence it becomes an exponent. The
    # least of those reads as 0. That takes only half of a float's bias, and the polynomial has the rest.
    shift = floats(1.5 * 2**fraction - least)
    terms, floor = [floats(each * 2.0 ** (-least - 1)) for each in polynomial], floats(float(least))

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        add, sub, mul = (
            functools.partial(getattr(builder, f), flags=_FLAGS) for f in ("fadd", "fsub", "fmul")
        )
        # Each stage for all the vectors in turn, so that the processor has work while one stage waits.
        xs = _unpacked(context, builder, values[0], vectors, vectors)
        xs = [builder.select(builder.fcmp_ordered(">", floor, x), floor, x) for x in xs]
        wholes = [add(x, shift) for x in xs]
        rests = [sub(x, sub(whole, shift)) for x, whole in zip(xs, wholes, strict=True)]
        powers = [terms[0]] * vectors.count
        for term in terms[1:]:
            powers = [add(mul(each, rest), term) for each, rest in zip(powers, rests, strict=True)]
        bits = [builder.shl(builder.bitcast(whole, integers), integers(fraction)) for whole in wholes]
        scales = [builder.bitcast(each, floats) for each in bits]
        return cgutils.pack_array(builder, list(map(mul, powers, scales)))

    return vectors(vectors), generate
