# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Finds the statements and conditions of C or C++, also inside macros and templates, which a compiler's tree lacks.

It knows no types, and relies on the project's format. What it gets wrong does not compile, and is replaced.
"""

import re
from typing import NamedTuple

TOKEN = re.compile(r"""
    (?P<skipped>//[^\n]* | /\*.*?\*/ | \[\[.*?\]\] | \\\n
      | ^[ \t]*\#[ \t]*define[ \t]+\w+(?:\([^)]*\))? | ^[ \t]*\#(?:\\\n|[^\n])*)
    | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | \d[\w'.]* | \w+(?:\#\#\w+)*
    | -> | :: | \+\+ | -- | && | \|\| | <<=? | [-+*/%&|^<>=!]= | \S""", re.VERBOSE | re.DOTALL | re.MULTILINE)
CLOSERS = {"(": ")", "[": "]", "{": "}"}
BEFORE_A_BODY = {")", "]", "(", "noexcept", "const", "mutable", "do"}
# What only tells a compiler, a sanitizer, lockdep or torture's coverage something.
MARK = re.compile(r"static_assert|BUILD_BUG_ON|note_slow_path|\w*annotate_\w+|__[a-z]+san_\w+|k[ac]san_\w+"
                  r"|before_lock|before_unlock|acquired|lock_acquire|lock_release|__acquire|__release|might_sleep")
MARKED_BY = {"annotated", "dep_map"}


class Token(NamedTuple):
    text: str
    start: int
    end: int


class Statement(NamedTuple):
    """One without a statement inside it, but for a lambda's."""

    tokens: range
    #: The rest of its block.
    followers: range
    #: Whether it is an if's, so that there is a way on without it.
    is_guarded: bool


class Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [Token(found[0], *found.span()) for found in TOKEN.finditer(text) if not found["skipped"]]
        self.partner = self._pair_brackets()
        self.statements: list[Statement] = []
        self.conditions: list[range] = []
        #: The tokens that run.
        self.code: set[int] = set()
        self._marks: set[int] = set()
        self._find_bodies(range(len(self.tokens)))
        self.code -= self._marks
        self.statements = [each for each in self.statements if each.tokens[0] in self.code]
        self.conditions = [each for each in self.conditions if each and each[0] in self.code]

    def word(self, index: int) -> str:
        return self.tokens[index].text if 0 <= index < len(self.tokens) else ""

    def span(self, tokens: range) -> tuple[int, int]:
        return self.tokens[tokens[0]].start, self.tokens[tokens[-1]].end

    def quote(self, tokens: range) -> str:
        """On one line, and without comments."""
        return "".join(self.word(index) + (" " if self.is_spaced(index) else "") for index in tokens).strip()

    def is_spaced(self, index: int) -> bool:
        """Whether a space follows it."""
        return index + 1 < len(self.tokens) and self.tokens[index].end != self.tokens[index + 1].start

    def outermost(self, tokens: range) -> list[int]:
        """Those outside brackets, and the opening brackets."""
        found, index = [], tokens.start
        while index < tokens.stop:
            found.append(index)
            index = max(index, self.partner.get(index, index)) + 1
        return found

    def split(self, opening: int, separator: str) -> list[range]:
        """What lies between that bracket and its partner."""
        closing = self.partner[opening]
        cuts = [index for index in self.outermost(range(opening + 1, closing)) if self.word(index) == separator]
        return [range(before + 1, after) for before, after in zip([opening, *cuts], [*cuts, closing])]

    def _pair_brackets(self) -> dict[int, int]:
        partner: dict[int, int] = {}
        unclosed: list[int] = []
        for index, token in enumerate(self.tokens):
            if token.text in CLOSERS:
                unclosed.append(index)
            elif unclosed and token.text == CLOSERS[self.word(unclosed[-1])]:
                partner[index] = unclosed.pop()
                partner[partner[index]] = index
        return partner

    def _end_of_statement(self, tokens: range) -> int:
        return next((index + 1 for index in self.outermost(tokens) if self.word(index) == ";"), tokens.stop)

    def _find_bodies(self, tokens: range) -> None:
        """Of functions, lambdas and statement expressions."""
        index = tokens.start
        while index < tokens.stop:
            word = self.word(index)
            if word in ("concept", "static_assert"):
                index = self._end_of_statement(range(index, tokens.stop)) - 1
            elif MARK.fullmatch(word) and index in self.code and self.word(index + 1) == "(":
                self._marks.update(range(index, self.partner[index + 1] + 1))
            elif word == "{" and index in self.partner and self.word(index - 1) in BEFORE_A_BODY:
                self.code.update(range(index, self.partner[index]))
                self._read_block(index, False)
                index = self.partner[index]
            index += 1

    def _read_block(self, opening: int, is_guarded: bool) -> None:
        index, closing = opening + 1, self.partner[opening]
        while index < closing:
            index = self._read_statement(range(index, closing), is_guarded)

    def _read_statement(self, rest: range, is_guarded: bool) -> int:
        """Reads the first of them, and returns where the next begins."""
        if not rest:
            return rest.stop
        first, word = rest.start, self.word(rest.start)
        if word == "{":
            self._read_block(first, is_guarded)
            return self.partner[first] + 1
        if word in ("do", "else"):
            return self._read_statement(rest[1:], word == "else")
        if word == "case" or self.word(first + 1) == ":":
            return next((index + 1 for index in rest if self.word(index) == ":"), rest.stop)
        opening = first + 2 if self.word(first + 1) == "constexpr" else first + 1
        if self.word(opening) == "(" and (word in ("if", "while", "for", "switch") or "for_each" in word):
            return self._read_control(word, opening, rest)
        end = self._end_of_statement(rest)
        name = first
        while self.word(name + 1) == "::":
            name += 2
        if MARK.fullmatch(self.word(name)) or any(self.word(index) in MARKED_BY for index in range(first, end)):
            self._marks.update(range(first, end))
        else:
            self.statements.append(Statement(range(first, end), range(end, rest.stop), is_guarded))
            self._find_bodies(range(first, end))
        return end

    def _read_control(self, word: str, opening: int, rest: range) -> int:
        head = range(opening, self.partner[opening] + 1)
        self._find_bodies(head)
        end = self._read_statement(range(head.stop, rest.stop), word == "if")
        body = [index for index in range(head.stop, end) if self.word(index) not in ("{", "}")]
        only_marks = word == "if" and body and self._marks.issuperset(body) and self.word(end) != "else"
        if only_marks or self.word(opening - 1) == "constexpr" or self.quote(head) == "(0)":
            self._marks.update(head)
        elif word in ("if", "while"):
            self.conditions.append(self.split(opening, ";")[-1])
        return end
