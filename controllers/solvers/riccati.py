"""The equations of a primal-dual interior-point method that follows a program's stages.

The unknowns are all stages' controls u. The states follow by simulation, x' = f(x, u), so the program is

    min sum l(x, u)   subject to   c(x, u) + s = 0,  s >= 0,

with multipliers y >= 0. Newton's method on its optimality conditions, with s y held to a target t, gives

    ds = -(c + s) - J dz,    dy = e + (y / s) J dz,    e = (t + y c) / s,

where z = (x, u), J = dc/dz, and dz solves a linear-quadratic control problem. Let F = df/dz, and
L = l + y'c + lambda'f, where the costate lambda is the next stage's dL/dx. Riccati's recursion solves it:

    backward   M = d2L/dz2 + J' diag(y / s) J + F' P F,   R' R = inv(M_uu),   W = R M_ux,   P <- M_xx - W' W
               q = (0, dL/du) + J' e + F' p,              w = R q_u,                        p <- q_x - W' w
    forward    du = -R' (w + W dx),   dx <- F dz.

The work is proportional to the horizon. R exists just if the step leads toward a minimum; otherwise the step
is NaN, and the caller asks again with more damping on M_uu. The target is that of Mehrotra's
predictor-corrector, and the corrector also allows for the curvature of c that the predictor met.
"""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import casadi as ca

from .chain import Chain, Link, Table

LEAST = 1e-9  # the final target for s y, or for s where y is above one
_HELD = 1e40  # curvature that keeps a fixed control where it is
_UNROLLED = 14  # states and controls of a stage, up to which its matrices are written out entry by entry
_CALLS = 12  # of a link's function in one piece of code
_ORDERS = {"simulate": 1, "adjoint": -1, "factor": -1, "backward": -1, "forward": 1}


class Sweeps(NamedTuple):
    """One link's part of each pass over the horizon. The first argument and result are carried along."""

    simulate: ca.Function
    adjoint: ca.Function
    factor: ca.Function
    backward: ca.Function
    forward: ca.Function


def _inverse_root(matrix: ca.MX) -> ca.MX:
    """The lower triangular R with R' R = inv(matrix), by Cholesky's method on its halves."""
    size = matrix.size1()
    if size <= 1:
        return 1 / ca.sqrt(matrix)
    if size <= _UNROLLED // 2 and isinstance(matrix, ca.MX):
        entries = ca.SX.sym("m", matrix.sparsity())
        return ca.Function("root", [entries], [_inverse_root(entries)])(matrix)
    half = size // 2
    first = _inverse_root(matrix[:half, :half])
    cross = matrix[:half, half:].T @ first.T
    second = _inverse_root(matrix[half:, half:] - cross @ cross.T)
    return ca.blockcat(first, type(matrix)(half, size - half), -second @ (cross @ first), second)


def _sweeps(link: Link) -> tuple[ca.Function, Sweeps]:
    """The function works out what depends on the link's data alone. The sweeps take that as their data."""
    x, u, raw = link.arguments
    z, n = ca.vertcat(x, u), x.numel()
    y, ratio = (ca.SX.sym(name, link.rows.numel()) for name in ("y", "ratio"))
    costate, damping = ca.SX.sym("costate", link.carried.numel()), ca.SX.sym("damping")
    slope = ca.gradient(link.cost + ca.dot(y, link.rows) + ca.dot(costate, link.carried), z)
    by_rows = ca.jacobian(link.rows, z)
    curvature = ca.jacobian(slope, z, {"symmetric": True}) + by_rows.T @ ca.diag(ratio) @ by_rows
    curvature += ca.diag(ca.vertcat(ca.SX(n, 1), damping + _HELD * link.fixed))
    values = [link.carried, link.rows, link.variables, slope[:n, :], (1 - link.fixed) * slope[n:, :]]
    values = ca.cse([*values, ca.triu(curvature), ca.jacobian(link.carried, z), by_rows])
    values, symbols, known = ca.extract_parametric(values, raw, {"extract_trivial": True})
    carried, rows, variables, by_state, by_control, *matrices = values
    data = ca.vertcat(ca.SX(0, 1), *symbols)
    prepare = _dense("prepare", [raw], [ca.vertcat(ca.SX(0, 1), *known)])
    simulate = _dense("simulate", [x, u, data], [carried, x, rows, variables])
    adjoint = _dense("adjoint", [costate, x, u, data, y], [by_state, costate, by_control])
    given = [x, u, data, y, ratio, costate, damping]
    derivatives = ca.Function("derivatives", given, matrices)

    kind = ca.SX if z.numel() <= _UNROLLED else ca.MX
    given = [kind.sym("given", each.sparsity()) for each in given]
    hessian, f, j = derivatives(*given)
    later = kind.sym("P", f.size1(), f.size1())
    m = hessian + (later @ f).T @ f
    r = _inverse_root(m[n:, n:])
    w = m[:n, n:] @ r.T  # transposed, since CasADi is quickest with a sparse factor on the right
    value = ca.triu2symm(ca.triu(m[:n, :n] - w @ w.T))
    patterns = [each.sparsity() for each in (f, j, r, w)]
    entries = [ca.sparsity_cast(each, ca.Sparsity.dense(each.nnz())) for each in (f, j, r, w)]
    factor = _dense("factor", [later, *given], [value, ca.vertcat(*entries)])

    packed = kind.sym("matrices", factor.size1_out(1))
    entries = ca.vertsplit(packed, list(accumulate((each.nnz() for each in patterns), initial=0)))
    f, j, r, w = map(ca.sparsity_cast, entries, patterns)
    p, e = kind.sym("p", f.size1()), kind.sym("e", j.size1())
    gradient, feed, dx = kind.sym("gradient", r.size1()), kind.sym("w", r.size1()), kind.sym("dx", n)
    q = (e.T @ j + p.T @ f).T
    own = r @ (q[n:, :] + gradient)
    backward = _dense("backward", [p, packed, gradient, e], [q[:n, :] - w @ own, own])
    du = -((feed.T + dx.T @ w) @ r).T
    dz = ca.vertcat(dx, du)
    forward = _dense("forward", [dx, packed, feed], [f @ dz, du, j @ dz])
    return prepare, Sweeps(simulate, adjoint, factor, backward, forward)


def _dense(name: str, arguments: list[ca.MX], results: list[ca.MX]) -> ca.Function:
    return ca.Function(name, arguments, [ca.densify(each) for each in results])


def _repeated(function: ca.Function, count: int, order: int) -> ca.Function:
    """As CasADi's `mapaccum`, but it can go backward through the columns, and gives only the last carry."""
    if count == 1:
        return function
    group = 1 if count <= _CALLS else math.ceil(count / min(_CALLS, math.isqrt(count)))
    edges = [*range(0, count, group), count]
    groups = {end - begin for begin, end in pairwise(edges)}
    inner = {size: _repeated(function, size, order) for size in groups}
    first = carried = ca.MX.sym("carried", function.sparsity_in(0))
    tables = [ca.MX.sym("table", function.size1_in(at), count) for at in range(1, function.n_in())]
    found = []
    for columns in list(zip(*(ca.horzsplit(table, edges) for table in tables), strict=True))[::order]:
        carried, *results = inner[columns[0].size2()](carried, *columns)
        found.append(results)
    joined = [ca.hcat(each) for each in zip(*found[::order], strict=True)]
    return ca.Function(function.name(), [first, *tables], [carried, *joined])


def _reach(values: ca.MX, changes: ca.MX, share: ca.MX | float) -> ca.MX:
    """The longest step, up to one, that goes no more than this share of the way to zero."""
    return share / ca.fmax(ca.mmax(-changes / values), share)


class Equations:
    """The functions `start`, `evaluate` and `step`. A `point` is (u, s, y); arguments go by their names."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._prepare, sweeps = zip(*map(_sweeps, chain.links), strict=True)
        self._passes = {
            name: [
                _repeated(getattr(each, name), link.count, order)
                for each, link in zip(sweeps, chain.links, strict=True)
            ]
            for name, order in _ORDERS.items()
        }
        x, u, _ = zip(*(link.arguments for link in chain.links), strict=True)
        data = [each.sparsity_out(0) for each in self._prepare]
        rows, costates = zip(*((link.rows, link.carried) for link in chain.links), strict=True)
        self._heights = {
            name: [each.numel() for each in parts]
            for name, parts in {"x": x, "u": u, "data": data, "c": rows, "costate": costates}.items()
        }
        self.functions = [self._start(), self._evaluate(), self._step()]

    def _symbol(self, kind: str) -> ca.MX:
        sizes = zip(self._heights[kind], self._chain.links, strict=True)
        return ca.MX.sym(kind, sum(height * link.count for height, link in sizes))

    def _table(self, vector: ca.MX, kind: str) -> Table:
        return self._chain.table(vector, self._heights[kind])

    def _run(self, name: str, *tables: Table) -> list[Table]:
        """A pass over all links. Nothing is carried into its first, or out of its last."""
        carried, found, order = ca.MX(0, 0), [], _ORDERS[name]
        for function, *given in list(zip(self._passes[name], *tables, strict=True))[::order]:
            carried, *results = function(carried, *given)
            found.append(results)
        return [list(each) for each in zip(*found[::order], strict=True)]

    def _rows(self, u: ca.MX, data: Table) -> ca.MX:
        return ca.veccat(*self._run("simulate", self._table(u, "u"), data)[1])

    def _start(self) -> ca.Function:
        """From a guess of the variables and of y. s is at least `room`, and s y between `room` and `most`."""
        chain = self._chain
        guess, lower, upper = (ca.MX.sym(name, chain.variables) for name in ("x0", "lbx", "ubx"))
        p, constants = ca.MX.sym("p", chain.parameters), ca.MX.sym("constants", chain.constants)
        y, push = self._symbol("c"), ca.MX.sym("push", 3)
        room, least, most = ca.vertsplit(push)
        raw = zip(self._prepare, chain.data(p, constants, lower, upper), strict=True)
        data = [prepare.map(table.size2())(table) for prepare, table in raw]
        u = ca.veccat(*chain.controls(ca.fmin(ca.fmax(guess, lower), upper)))
        s = ca.fmax(-self._rows(u, data), room)
        return _named(
            "start",
            {"x0": guess, "p": p, "lbx": lower, "ubx": upper, "constants": constants, "y0": y, "push": push},
            {"point": ca.vertcat(u, s, ca.fmin(ca.fmax(y, least / s), most / s)), "data": ca.veccat(*data)},
        )

    def _evaluate(self) -> ca.Function:
        """`errors`: in feasibility, stationarity and complementarity. A NaN shows in the first two."""
        u, s, y, data = map(self._symbol, ("u", "c", "c", "data"))
        given = self._table(u, "u"), self._table(data, "data")
        x, rows, variables = self._run("simulate", *given)
        costate, gradient = self._run("adjoint", x, *given, self._table(y, "c"))
        found = {"states": x, "rows": rows, "costates": costate, "gradient": gradient, "x": variables}
        flat = {name: ca.veccat(*table) for name, table in found.items()}
        errors = ca.vertcat(
            ca.norm_2(ca.fmax(flat["rows"], 0)) + ca.norm_2(ca.fmin(y, 1) * (flat["rows"] + s)),
            ca.norm_2(flat["gradient"]),
            ca.mmax(s * ca.fmin(y, 1)),
        )
        return _named("evaluate", {"point": ca.vertcat(u, s, y), "data": data}, flat | {"errors": errors})

    def _step(self) -> ca.Function:
        kinds = ("u", "c", "c", "data", "x", "c", "costate", "u")
        u, s, y, data, x, c, costate, gradient = symbols = [self._symbol(kind) for kind in kinds]
        of_u, _, of_y, of_data, of_x, _, of_costate, of_gradient = map(self._table, symbols, kinds)
        damping, ratio = ca.MX.sym("damping"), y / s
        each = [ca.repmat(damping, 1, link.count) for link in self._chain.links]
        (matrices,) = self._run(
            "factor", of_x, of_u, of_data, of_y, self._table(ratio, "c"), of_costate, each
        )

        def direction(target: ca.MX | float, rows: ca.MX) -> tuple[ca.MX, ca.MX, ca.MX]:
            e = target / s + ratio * rows
            (feed,) = self._run("backward", matrices, of_gradient, self._table(e, "c"))
            du, dc = (ca.veccat(*table) for table in self._run("forward", matrices, feed))
            return du, -(rows + s) - dc, e + ratio * dc

        du, ds, dy = direction(0, c)
        primal, dual, gap = _reach(s, ds, 1), _reach(y, dy, 1), ca.dot(s, y)
        mean = gap / s.numel()
        centring = (ca.dot(s + primal * ds, y + dual * dy) / gap) ** 3
        target = ca.fmax(centring * mean, LEAST * ca.fmax(y, 1)) - primal * dual * ds * dy
        bend = self._rows(u + primal * du, of_data) - c + primal * (c + s + ds)
        du, ds, dy = direction(target, c + bend)
        share = ca.fmin(ca.fmax(1 - mean, 0.99), 0.9999)
        primal, dual = _reach(s, ds, share), _reach(y, dy, share)
        arguments = {"point": ca.vertcat(u, s, y), "data": data, "states": x, "rows": c, "costates": costate}
        return _named(
            "step",
            arguments | {"gradient": gradient, "damping": damping},
            {
                "change": ca.vertcat(primal * du, primal * ds, dual * dy),
                "size": ca.norm_2(du),
            },
        )


def _named(name: str, arguments: dict[str, ca.MX], results: dict[str, ca.MX]) -> ca.Function:
    dense = [ca.densify(each) for each in results.values()]
    return ca.Function(name, list(arguments.values()), dense, list(arguments), list(results))
