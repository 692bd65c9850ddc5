# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Evaluates as much of herd's cat language as Linux's linux-kernel.cat uses.

A relation over n events is one integer of n rows of n bits, and a set is its identity relation.
"""

import re

TOKEN = re.compile(r'"[^"]*"|\^-1|[A-Za-z_][\w-]*|\S')
CHECKS = ("acyclic", "irreflexive", "empty")
# From the loosest.
BINARY = ("|", ";", "\\", "&", "*")


class Algebra:
    def __init__(self, size):
        self.size = size
        self.row = (1 << size) - 1
        self.column = sum(1 << size * each for each in range(size))
        self.identity = self.pairs((each, each) for each in range(size))

    def pairs(self, pairs):
        return sum({1 << self.size * first + second for first, second in pairs})

    def compose(self, left, right):
        result = 0
        for middle in range(self.size if left and right else 0):
            result |= (left >> middle & self.column) * (right >> self.size * middle & self.row)
        return result

    def closure(self, relation):
        for middle in range(self.size):
            relation |= (relation >> middle & self.column) * (relation >> self.size * middle & self.row)
        return relation

    def inverse(self, relation):
        result = 0
        while relation:
            bit = relation.bit_length() - 1
            relation ^= 1 << bit
            result |= 1 << bit % self.size * self.size + bit // self.size
        return result

    def product(self, left, right):
        return self.compose(self.compose(left, self.column * self.row), right)

    def apply(self, operator, left, right):
        if operator == ";":
            return self.compose(left, right)
        if operator == "*":
            return self.product(left, right)
        return left | right if operator == "|" else left & right if operator == "&" else left & ~right


class Model:
    """Each expression becomes a function of an algebra and of the names so far."""

    def __init__(self, text):
        self.tokens = TOKEN.findall(re.sub(r"\(\*.*?\*\)|//[^\n]*", " ", text, flags=re.DOTALL)) + ["let"]
        self.statements = []
        while len(self.tokens) > 1:
            self.parse_statement()

    def take(self, expected=None):
        assert expected in (None, self.tokens[0]), f"{expected} is expected before {self.tokens[:9]}"
        return self.tokens.pop(0)

    def accept(self, token):
        return self.tokens[0] == token and self.take()

    def parse_statement(self):
        word = self.take()
        if word == "let":
            kind = "rec" if self.accept("rec") else "let"
            name = self.take()
            parameter = self.accept("(") and (self.take(), self.take(")"))[0]
            self.take("=")
            self.statements.append((kind, name, self.parse(), parameter))
        elif word in CHECKS or word == "flag":
            if word == "flag":
                self.take("~"), self.take("empty")
            value = self.parse()
            self.take("as")
            self.statements.append((word, self.take(), value, None))
        else:
            assert word == "include" or word.startswith('"'), f"{word} is not understood"

    def parse(self, level=0):
        if level == len(BINARY):
            return self.parse_unary()
        value = self.parse(level + 1)
        while self.accept(BINARY[level]):
            value = combined(BINARY[level], value, self.parse(level + 1))
        return value

    def is_star(self):
        """Or else it is a product, and an operand follows."""
        return self.tokens[0] == "*" and not (self.tokens[1] == "(" or self.tokens[1][0].isupper())

    def parse_unary(self):
        if self.accept("~"):
            inner = self.parse_unary()
            return lambda algebra, names: algebra.identity & ~inner(algebra, names)
        value = self.parse_atom()
        while self.tokens[0] in ("?", "+", "^-1") or self.is_star():
            value = with_suffix(self.take(), value)
        return value

    def parse_atom(self):
        word = self.take()
        if word in "([":
            inner = self.parse()
            self.take(")" if word == "(" else "]")
            return inner
        if not self.accept("("):
            return lambda algebra, names: names[word]
        argument = self.parse()
        self.take(")")
        return lambda algebra, names: names[word](argument(algebra, names))

    def judge(self, algebra, names):
        """Returns the flags that are raised, or None if the execution is not consistent."""
        names = dict(names, id=algebra.identity)
        names["fencerel"] = lambda fences: algebra.compose(algebra.compose(names["po"], fences), names["po"])
        flags = set()
        for kind, name, value, parameter in self.statements:
            if parameter:
                names[name] = lambda given, value=value, key=parameter: value(algebra, {**names, key: given})
            elif kind == "rec":
                names[name] = 0
                while (grown := value(algebra, names)) != names[name]:
                    names[name] = grown
            elif kind == "let":
                names[name] = value(algebra, names)
            elif kind == "flag":
                flags |= {name} if value(algebra, names) else set()
            else:
                result = value(algebra, names)
                result = algebra.closure(result) if kind == "acyclic" else result
                if result & (algebra.identity if kind != "empty" else -1):
                    return None
        return flags


def combined(operator, left, right):
    return lambda algebra, names: algebra.apply(operator, left(algebra, names), right(algebra, names))


def with_suffix(suffix, inner):
    def evaluate(algebra, names):
        value = inner(algebra, names)
        if suffix == "^-1":
            return algebra.inverse(value)
        return (value if suffix == "?" else algebra.closure(value)) | (0 if suffix == "+" else algebra.identity)

    return evaluate
