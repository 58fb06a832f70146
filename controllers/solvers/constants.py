"""Turning a function's constants into an input, so that functions of one form can share compiled code."""

import casadi as ca


def lift_constants(function: ca.Function) -> tuple[ca.Function, list[float]]:
    """The same scalar function with one more argument, and the value of that argument.

    Each use of a constant gets an entry of its own, so the form does not depend on which are equal. Zeros and
    exponents stay, as derivatives are simpler for knowing them.
    """
    steps = range(function.n_instructions())
    kinds = [function.instruction_id(k) for k in steps]
    arguments = [ca.SX.sym(f"a{at}", function.sparsity_in(at)) for at in range(function.n_in())]
    if ca.OP_CALL in kinds:  # such as a user's look-up table, which cannot be taken apart
        return ca.Function("lifted", [*arguments, ca.SX(0, 1)], function.call(arguments)), []
    entries = [argument.nonzeros() for argument in arguments]
    results = [[ca.SX(0)] * function.nnz_out(at) for at in range(function.n_out())]
    work: dict[int, ca.SX | float] = {}
    symbols: list[ca.SX] = []
    values: list[float] = []

    def operand(at: int, *, literal: bool = False) -> ca.SX:
        value = work[at]
        if not isinstance(value, float):
            return value
        if literal or value == 0:
            return ca.SX(value)
        values.append(value)
        symbols.append(ca.SX.sym("c"))
        return symbols[-1]

    for k, kind in zip(steps, kinds, strict=True):
        source, target = function.instruction_input(k), function.instruction_output(k)
        if kind == ca.OP_CONST:
            work[target[0]] = function.instruction_constant(k)
        elif kind == ca.OP_INPUT:
            work[target[0]] = entries[source[0]][source[1]]
        elif kind == ca.OP_OUTPUT:
            results[target[0]][target[1]] = operand(source[0])
        elif len(source) == 1:
            work[target[0]] = ca.SX.unary(kind, operand(source[0]))
        elif kind == ca.OP_DIV and isinstance(divisor := work[source[1]], float) and divisor:
            work[target[0]] = operand(source[0]) * (
                1 / operand(source[1])
            )  # which is worked out once a solve
        else:
            first, second = operand(source[0]), operand(source[1], literal=kind == ca.OP_CONSTPOW)
            work[target[0]] = ca.SX.binary(kind, first, second)
    outputs = [
        ca.SX(function.sparsity_out(at), ca.vcat([ca.SX(0, 1), *each])) for at, each in enumerate(results)
    ]
    return ca.Function("lifted", [*arguments, ca.vcat([ca.SX(0, 1), *symbols])], outputs), values
