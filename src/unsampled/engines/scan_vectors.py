"""The innermost loop of a pass, written in LLVM's vectors.

LLVM vectorises sums by itself, but not a loop that also lists the values it picks out. Reading
each value once for both is quicker than separate loops.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import Tuple
from numba.extending import intrinsic

from unsampled.runtime.vectors import vector_at, vector_of

LANES = 4
_IN_EACH_QUARTER = 0x0001_0001_0001_0001


@intrinsic  # type: ignore[untyped-decorator]
def sum_and_list(typing: Any, values: Any, weights: Any, numbers: Any, places: Any) -> Any:
    """Sum the moments of contiguous values, and compare them with two brackets.

    `numbers` is (origin, per unit, low, high, low, high), and a bracket of NaNs holds nothing.
    The 16-bit `places` get the index of each value in a bracket, and need LANES entries to spare.
    The result is their number, then the mass, the first and second moments of
    (value - origin) * per unit, and the mass under each low.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *pair, places = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1, 3)
        )
        numbers = [
            vector_of(builder, [n] * LANES) for n in cgutils.unpack_tuple(builder, arguments[2])
        ]
        count = pair[0].nitems
        sums = [cgutils.alloca_once_value(builder, _zeros()) for _ in range(5)]
        listed = cgutils.alloca_once_value(builder, count.type(0))
        whole = builder.and_(count, count.type(-LANES))
        with cgutils.for_range_slice(builder, count.type(0), whole, count.type(LANES)) as (at, _):
            loaded = [builder.load(vector_at(builder, a, at, LANES), align=8) for a in pair]
            _list(builder, _add(builder, loaded, numbers, sums), at, places, listed)
        with builder.if_then(builder.icmp_signed("<", whole, count)):
            inside = _add(builder, _padded(builder, pair, whole), numbers, sums)
            present = builder.shl(count.type(1), builder.sub(count, whole))
            inside = builder.and_(inside, builder.sub(present, count.type(1)))
            _list(builder, inside, whole, places, listed)
        totals = [_total(builder, builder.load(each)) for each in sums]
        return context.make_tuple(builder, signature.return_type, [builder.load(listed), *totals])

    result = Tuple([types.intp, *[types.float64] * 5])
    return result(values, weights, numbers, places), generate


def _add(builder: Any, pair: list[Any], numbers: list[Any], sums: list[Any]) -> Any:
    """Add a vector of values to the sums, and give one bit for each that a bracket holds."""
    (value, weight), (origin, per_unit, *ends) = pair, numbers
    offset = builder.fmul(builder.fsub(value, origin), per_unit)
    first = builder.fmul(weight, offset)
    terms, inside = [weight, first, builder.fmul(first, offset, flags=["contract"])], []
    for low, high in (ends[:2], ends[2:]):
        under = builder.fcmp_ordered("<", value, low)
        terms.append(builder.select(under, weight, _zeros()))
        inside.append(builder.xor(under, builder.fcmp_ordered("<=", value, high)))
    for total, term in zip(sums, terms, strict=True):
        builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
    return builder.zext(builder.bitcast(builder.or_(*inside), ir.IntType(LANES)), cgutils.intp_t)


def _list(builder: Any, bits: Any, start: Any, places: Any, listed: Any) -> None:
    """Append start + lane for each bit, with no branch: four places are written in any case."""
    word, packed = bits.type, []
    for pattern in range(1 << LANES):
        lanes = [lane for lane in range(LANES) if pattern >> lane & 1]
        packed.append(sum(lane << 16 * rank for rank, lane in enumerate(lanes)))
    table = cgutils.global_constant(builder, "lanes", ir.ArrayType(word, len(packed))(packed))
    four = builder.load(builder.gep(table, [word(0), bits]))
    four = builder.add(four, builder.mul(start, word(_IN_EACH_QUARTER)))
    so_far = builder.load(listed)
    end = builder.bitcast(builder.gep(places.data, [so_far]), word.as_pointer())
    builder.store(four, end, align=2)
    builder.store(builder.add(so_far, builder.ctpop(bits)), listed)


def _zeros() -> Any:
    return ir.VectorType(ir.DoubleType(), LANES)([0.0] * LANES)


def _padded(builder: Any, pair: list[Any], start: Any) -> list[Any]:
    """The last values and weights. Past the end, the value at `start` stands in with no weight."""
    values, weights = [], []
    for lane in range(LANES):
        place = builder.add(start, start.type(lane))
        present = builder.icmp_signed("<", place, pair[0].nitems)
        place = builder.select(present, place, start)
        value, weight = (builder.load(builder.gep(array.data, [place])) for array in pair)
        values.append(value)
        weights.append(builder.select(present, weight, weight.type(0.0)))
    return [vector_of(builder, values), vector_of(builder, weights)]


def _total(builder: Any, vector: Any) -> Any:
    a, b, c, d = (builder.extract_element(vector, cgutils.int32_t(i)) for i in range(LANES))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))
