"""What tabled.ll calls where its numbers are vectors. For single ones, see runtime.ll."""

from solvers.engine.llvm.body import Body

_ROW = 8


def vector_routines(width: int) -> str:
    far = (_far(width, name, parts) for name, parts in (("exp", 1), ("omega", 1), ("sincos", 2)))
    return "\n".join([_entry(width), _row(width), *far])


def _far(width: int, name: str, parts: int) -> str:
    """Lane by lane, so that each takes the way that it takes alone."""
    body = Body(width)
    kind = "{}" if parts == 1 else f"[{parts} x {{}}]"
    call = f"call {kind.format('double')} @sunblock.{name}"
    values = [body.put(f"{call}(double {body.lane('%x', lane)})") for lane in range(width)]
    result = body.joined(values) if parts == 1 else body.joined_parts(values, parts)
    kind = kind.format(body.real)
    body.do(f"ret {kind} {result}")
    signature = f"@sunblock.far_{name}{body.lanes}({body.real} %x)"
    return body.defined(f"internal {kind} {signature} noinline")


def _entry(width: int) -> str:
    """Single loads: many processors take longer over their instruction for gathering."""
    body = Body(width)
    rows = [body.lane("%rows", lane, "i64") for lane in range(width)]
    entries = [body.put(f"call double @sunblock.entry(ptr %table, i64 {row})") for row in rows]
    body.do(f"ret {body.real} {body.joined(entries)}")
    return _reading(body, "entry", body.real)


def _row(width: int) -> str:
    """Each lane's row, turned into a vector for each column. Two columns are read at once."""
    body = Body(width)
    kind, whole = f"[{_ROW} x {body.real}]", body.wide("i64")
    first = f"{body.wide('i32')} zeroinitializer"
    spread = body.put(f"shufflevector {whole} %rows, {whole} poison, {first}")
    differ = body.in_any_lane(body.put(f"icmp ne {whole} %rows, {spread}"))
    body.do(f"br i1 {differ}, label %several, label %one")

    body.begin("one")  # as in most sweeps that leave the PV array alone
    row = body.lane("%rows", 0, "i64")
    entries = body.put(f"call [{_ROW} x double] @sunblock.row(ptr %table, i64 {row})")
    body.do(f"ret {kind} {body.joined_parts([entries], _ROW)}")

    body.begin("several")
    rows = [body.lane("%rows", lane, "i64") for lane in range(width)]

    def shuffled(a: str, b: str, size: int, order: list[int]) -> str:
        mask = f"<{len(order)} x i32> <{', '.join(f'i32 {index}' for index in order)}>"
        return body.put(f"shufflevector <{size} x double> {a}, <{size} x double> {b}, {mask}")

    def pairs(rows: list[str], column: int) -> str:
        """From each of the rows, side by side."""
        if half := len(rows) // 2:
            halves = pairs(rows[:half], column), pairs(rows[half:], column)
            return shuffled(*halves, 2 * half, list(range(4 * half)))
        place = body.put(
            f"getelementptr [{_ROW} x double], ptr %table, i64 {rows[0]}, i64 {column}"
        )
        return body.put(f"load <2 x double>, ptr {place}, align 8, !invariant.load !{{}}")

    columns = []
    firsts = [lane + side for lane in range(0, width, 2) for side in (0, width)]
    for column in range(0, _ROW, 2):
        even, odd = pairs(rows[::2], column), pairs(rows[1::2], column)
        columns += [shuffled(even, odd, width, [at + n for at in firsts]) for n in (0, 1)]
    body.do(f"ret {kind} {body.packed(columns)}")
    return _reading(body, "row", kind)


def _reading(body: Body, name: str, result: str) -> str:
    signature = f"@sunblock.{name}{body.lanes}(ptr %table, {body.wide('i64')} %rows)"
    return body.defined(f"internal {result} {signature} alwaysinline")
