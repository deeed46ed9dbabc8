"""The plain arithmetic that MATPOWER's cases are written in, followed without ever running the file.

Any other statement is refused by its line, since it might change the tables.
"""

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, located

# What MATPOWER's idx_ functions return, in their order.
_INDEXES = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
        [1, 2, 3, 4, *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    **{"sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log},
    **{"sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
# Python's parser reads the expressions, with these in place of the operators that it lacks.
_SPELLINGS = ((".^", "**"), ("^", "**+"), (".*", "@"), ("./", "//"))
_OPERATORS: dict[type, Any] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Pow: np.power},
    **dict.fromkeys([ast.Mult, ast.MatMult], np.multiply),
    **dict.fromkeys([ast.Div, ast.FloorDiv], np.divide),
}
_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_MARKS = re.compile(rf"{_STRING}|[%#].*|\.\.\..*\n?|[\[\](){{}};,\n]")
_INSIDE = re.compile(rf"{_STRING}|[%#].*|\.\.\..*\n?|[\[\](){{}}]")
_LONGEST_EXPRESSION = 500


def read_variables(text: str, name: str, is_wanted: Callable[[str], bool]) -> dict[str, Any]:
    """What the script leaves in each variable or field: a matrix, a text, or a list of texts.

    A field that is not wanted is set to None, unread.
    """
    script, skipping = _Script(is_wanted), 0
    for line, statement in _statements(text, name):
        word = re.match(r"\w*", statement)[0]  # type: ignore[index]
        with located(f"{name}, line {line}"):
            if skipping and not (skipping == 1 and word in ("else", "elseif")):
                skipping += (word in ("if", "for", "while", "switch", "try")) - (word in ("end", "endif"))
            elif word == "if":
                skipping = int(not script.value(statement[2:]).all())
            elif word == "return" or (word == "function" and script.variables):
                break
            elif word != "function" and statement not in ("end", "endif", "endfunction"):
                script.follow(statement)
    return script.variables


def _statements(text: str, name: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line that it starts on."""
    text = (
        re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", lambda m: "\n" * m[0].count("\n"), text) + "\n"
    )
    pieces: list[str] = []
    start = position = depth = 0
    line = 1
    while mark := (_INSIDE if depth else _MARKS).search(text, position):
        pieces.append(text[position : mark.start()])
        position, first = mark.end(), mark[0][0]
        if first in ";,\n":
            if statement := "".join(pieces).strip():
                yield line, statement
            pieces = []
            line = line + text.count("\n", start, position)
            start = position
        else:
            depth += (first in "[({") - (first in "])}")
            pieces.append(" " if first in "%#." else mark[0])
            if depth < 0:
                raise InputError(f"{name}, line {line}: a bracket closes that was never opened.")
    if depth:
        raise InputError(f"{name}, line {line}: a bracket is never closed. Is the file cut short?")


def _refusal(text: str) -> InputError:
    shown = " ".join(text.split())[:70]
    return InputError(
        f'"{shown}" is more than plain arithmetic, and the file is never run. '
        "Load the case in MATPOWER, and write it out with savecase."
    )


class _Script:
    def __init__(self, is_wanted: Callable[[str], bool]) -> None:
        self.is_wanted, self.variables = is_wanted, dict[str, Any]()

    def follow(self, statement: str) -> None:
        target, _, source = (part.strip() for part in statement.partition("="))
        if statement == "define_constants":
            for names, numbers in _INDEXES.values():
                self._name(names.split(), numbers)
        elif source in _INDEXES and re.fullmatch(r"\[[\w\s,~]*\]", target):
            self._name(re.findall(r"\w+|~", target), _INDEXES[source][1])
        elif not source or not (found := re.fullmatch(r"([A-Za-z][\w.]*)\s*(\(.*\))?", target, re.S)):
            raise _refusal(statement)
        elif "." in found[1] and not self.is_wanted(found[1]):
            self.variables[found[1]] = None
        elif found[2]:
            table, part = self._place(self._tree(target))
            if (value := self.value(source)).size > 1 and value.shape != table[part].shape:
                raise InputError("the two sides differ in size.")
            if not value.size:
                raise _refusal(statement)
            table[part] = value
        elif source[0] in "'\"{":
            texts = [each[1:-1].replace("''", "'") for each in re.findall(_STRING, source)]
            self.variables[found[1]] = texts if source[0] == "{" else "".join(texts)
        else:
            self.variables[found[1]] = self.value(source).copy()

    def _name(self, names: list[str], numbers: list[int]) -> None:
        self.variables |= {name: np.full((1, 1), float(n)) for name, n in zip(names, numbers, strict=False)}

    def value(self, text: str) -> Array:
        if re.fullmatch(r"\[[^\[\]]*\]", text := text.strip()):
            return self._matrix(text[1:-1])
        with np.errstate(all="ignore"):
            return self._evaluate(self._tree(text))

    def _matrix(self, body: str) -> Array:
        rows = []
        for row in filter(str.strip, re.split(r"[;\n]", body)):
            try:
                rows.append([float(cell) for cell in row.replace(",", " ").split()])
            except ValueError:
                rows.append([number for cell in _cells(row) for number in self.value(cell).ravel().tolist()])
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"row {len(rows)} has {len(rows[-1])} values, and the first {len(rows[0])}.")
        return np.array(rows, dtype=float, ndmin=2)

    def _tree(self, text: str) -> ast.expr:
        spelled = re.sub(r"\[([^\[\]]*)\]", lambda found: f"[{','.join(_cells(found[1]))}]", text)
        spelled = re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", spelled)
        for theirs, ours in _SPELLINGS:
            spelled = spelled.replace(theirs, ours)
        try:
            if len(text) > _LONGEST_EXPRESSION or re.search(r"\*\*|@|//|\.\.\.|_\d+\b", text):
                raise _refusal(text)
            return ast.parse(spelled.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise _refusal(text) from None

    def _evaluate(self, node: ast.expr) -> Array:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return np.full((1, 1), float(str(number).replace("True", "1").replace("False", "0")))
            case ast.Name() | ast.Attribute():
                return self._variable(ast.unparse(node))
            case ast.List(elts=[_, *_] as items):
                return np.hstack([self._evaluate(item).ravel() for item in items])[None]
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._evaluate(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                first, second = self._evaluate(left), self._evaluate(right)
                if _is_elementwise(node, first, second):
                    return _OPERATORS[type(operator)](first, second)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self._evaluate(argument))
            case ast.Call():
                table, part = self._place(node)
                return table[part]
        raise _refusal(ast.unparse(node))

    def _variable(self, name: str) -> Array:
        if isinstance(value := self.variables.get(name), np.ndarray):
            return value
        if name not in _CONSTANTS:
            raise _refusal(name)
        return np.full((1, 1), float(_CONSTANTS[name]))

    def _place(self, node: ast.expr) -> tuple[Array, Any]:
        """The table, and the part of it, that `table(rows, columns)` names."""
        if not isinstance(node, ast.Call) or len(node.args) != 2 or node.keywords:
            raise _refusal(ast.unparse(node))
        table, indexes = self._variable(ast.unparse(node.func)), []
        for argument, size in zip(node.args, table.shape, strict=True):
            is_all = isinstance(argument, ast.Constant) and argument.value is Ellipsis
            numbers = np.arange(1, size + 1) if is_all else self._evaluate(argument).ravel()
            if not np.isin(numbers, np.arange(1, size + 1)).all():
                raise InputError(f"an index lies outside the table {ast.unparse(node.func)}.")
            indexes.append(numbers.astype(int) - 1)
        return table, np.ix_(*indexes)


def _cells(row: str) -> list[str]:
    """As MATLAB cuts them: "1 -2" is two, and "1 - 2" is one."""
    joined = re.sub(r"\s*(\.?[*/^])\s*|\s*([-+])\s+|(\()\s+|\s+(\))", r"\1\2\3\4", row.strip())
    return joined.replace(",", " ").split()


def _is_elementwise(node: ast.BinOp, first: Array, second: Array) -> bool:
    """Whether MATLAB works element by element here. It also takes a chain of powers from the left."""
    if isinstance(node.op, ast.Pow):
        is_plain = isinstance(node.right, ast.UnaryOp) and isinstance(node.right.op, ast.UAdd)  # ^, not .^
        exponent = node.right
        while isinstance(exponent, ast.UnaryOp):
            exponent = exponent.operand
        if (is_plain and first.size * second.size > 1) or isinstance(getattr(exponent, "op", None), ast.Pow):
            return False
    if isinstance(node.op, ast.Div):
        return second.size == 1
    return 1 in (first.size, second.size) or (
        first.shape == second.shape and not isinstance(node.op, ast.Mult)
    )
