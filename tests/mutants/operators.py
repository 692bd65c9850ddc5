# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The mechanical faults. Each operator yields every place in a file at which it applies."""

import re
from typing import Callable, Iterator, Optional

from syntax import Source, Statement

#: These tokens become that text.
Edit = tuple[range, str]

DECLARATION = re.compile(r"(?!(?:return|goto|delete|new|asm)\b)(?:[\w:#]+(?:<.*?>)?[ *&]+)+([\w#]+) ?(?:[=;,({\[]|$)")


def can_be_dropped(source: Source, statement: Statement) -> bool:
    text = source.quote(statement.tokens)
    if text == ";" or not text.endswith(";") or text.startswith(("using ", "constexpr ", "struct ", "static ")):
        return False
    if re.match(r"return\b", text):
        return statement.is_guarded
    # A declaration can go only if nothing names it, as with a guard.
    declared = DECLARATION.match(text)
    return not declared or all(source.word(index) != declared[1] for index in statement.followers)


def drop(source: Source) -> Iterator[Edit]:
    for statement in source.statements:
        if can_be_dropped(source, statement):
            yield statement.tokens, ";"


def swapped(source: Source, swaps: dict[str, str]) -> Iterator[Edit]:
    """Only a binary operator has a space on both sides."""
    for index in sorted(source.code):
        if source.word(index) in swaps and source.is_spaced(index - 1) and source.is_spaced(index):
            yield range(index, index + 1), swaps[source.word(index)]


def flip(source: Source) -> Iterator[Edit]:
    for condition in source.conditions:
        if all(source.word(index) != "=" for index in source.outermost(condition)):
            yield condition, f"!({source.quote(condition)})"
    yield from swapped(source, {"&&": "||", "||": "&&"})
    for tokens, text in swapped(source, {"==": "!=", "!=": "=="}):
        if not any(tokens.start in condition for condition in source.conditions):
            yield tokens, text
    for statement in source.statements:
        opposite = {"return true;": "return false;", "return false;": "return true;"}.get(source.quote(statement.tokens))
        if opposite:
            yield statement.tokens, opposite


def off_by_one(source: Source) -> Iterator[Edit]:
    yield from swapped(source, {"<": "<=", "<=": "<", ">": ">=", ">=": ">"})
    for index in sorted(source.code):
        number = re.fullmatch(r"(\d)(U?)", source.word(index))
        is_hint = source.word(index + 1) == ")" and source.word(source.partner.get(index + 1, 0) - 1) == "__builtin_expect"
        # A multiple is a duration or a size, which has no edge.
        if number and not is_hint and source.word(index + 1) != "*":
            step = -1 if source.word(index - 1) in ("+", "-") else 1
            yield range(index, index + 1), f"{int(number[1]) + step}{number[2]}"


ARITHMETIC = {"add": "+", "sub": "-", "or": "|", "and": "&"}


def read_then(load: str, steps: str) -> str:
    """An expression in C and in C++, whose `steps` see the value as ksync_old."""
    return f"({{ __typeof__({load}) ksync_old = {load}; {steps}; }})"


def split_member(word: str, name: str, given: list[str]) -> Optional[str]:
    """For the platform's atomics. `word` ends with its . or ->."""
    form, part = ("_part", given.pop(0) + ", ") if name.endswith("_part") else ("", "")
    load = f"{word}load{form}({part}ksync::acquire)"

    def store(value: str) -> str:
        return f"{word}store{form}({part}static_cast<decltype(ksync_old)>({value}), ksync::release)"

    if name.startswith("compare_exchange_"):
        otherwise = "" if part else f" else {given[0]} = ksync_old;"
        return read_then(load, f"const bool ksync_same = ksync_old == ({given[0]}); "
                               f"if (ksync_same) {store(given[1])};{otherwise} ksync_same")
    if name in ("exchange", "exchange_part"):
        return read_then(load, f"{store(given[0])}; ksync_old")
    kind = re.fullmatch(r"fetch_(add|sub|or|and)(_part)?", name)
    return read_then(load, store(f"ksync_old {ARITHMETIC[kind[1]]} ({given[0]})") + "; ksync_old") if kind else None


def split_call(name: str, given: list[str]) -> Optional[str]:
    """For the fast paths' macros, the compiler's builtins and Linux's atomics."""
    word, value = given[0], given[min(1, len(given) - 1)]
    if name in ("KSYNC_EXCHANGE_PART", "KSYNC_FETCH_ADD_TOP_HALF"):
        is_exchange = name == "KSYNC_EXCHANGE_PART"
        part = ", ".join(given[:3]) if is_exchange else f"{word}, u16, 16"
        new = given[3] if is_exchange else f"KSYNC_CAST(u16, ksync_old + {value})"
        return read_then(f"KSYNC_LOAD_PART({part}, acquire)", f"KSYNC_STORE_PART({part}, {new}, release); ksync_old")
    if name.startswith("KSYNC_"):
        load, store = f"KSYNC_LOAD({word}, acquire)", f"KSYNC_STORE({word}, @, release)"
    elif name.startswith("__atomic_"):
        load, store = f"__atomic_load_n({word}, __ATOMIC_ACQUIRE)", f"__atomic_store_n({word}, @, __ATOMIC_RELEASE)"
    elif name.startswith("atomic_"):
        load, store = f"atomic_read({word})", f"atomic_set({word}, @)"
    else:
        load, store = f"READ_ONCE(*({word}))", f"WRITE_ONCE(*({word}), @)"
    stored = {"KSYNC_EXCHANGE": value, "__atomic_exchange_n": value, "xchg": value, "atomic_xchg": value,
              "KSYNC_FETCH_ADD": f"ksync_old + ({value})", "KSYNC_ADD": f"ksync_old + ({value})",
              "KSYNC_SUBTRACT": f"ksync_old - ({value})", "atomic_inc": "ksync_old + 1", "atomic_dec": "ksync_old - 1",
              **{f"__atomic_fetch_{kind}": f"ksync_old {sign} ({value})" for kind, sign in ARITHMETIC.items()}}
    if name in stored:
        return read_then(load, store.replace("@", stored[name]) + "; ksync_old")
    if name in ("cmpxchg", "atomic_cmpxchg"):
        return read_then(load, f"if (ksync_old == ({value})) {store.replace('@', given[2])}; ksync_old")
    if name in ("KSYNC_REPLACE", "try_cmpxchg", "__atomic_compare_exchange_n"):
        expected = value if name == "KSYNC_REPLACE" else f"*({value})"
        return read_then(load, f"const bool ksync_same = ksync_old == {expected}; "
                               f"if (ksync_same) {store.replace('@', given[2])}; else {expected} = ksync_old; ksync_same")
    return None


def start_of_object(source: Source, member: int) -> int:
    """In a.b[c]->d, from d to a."""
    index = member
    while source.word(index - 1) in (".", "->", "::"):
        index -= 2
        while source.word(index) in (")", "]"):
            index = source.partner[index]
            if not source.is_spaced(index - 1) and re.fullmatch(r"\w+|[)\]]", source.word(index - 1)):
                index -= 1
    return index


def split(source: Source) -> Iterator[Edit]:
    for index in sorted(source.code):
        if source.word(index + 1) != "(" or source.word(index - 1) == "::":
            continue
        name, given = source.word(index), [source.quote(each) for each in source.split(index + 1, ",")]
        first = start_of_object(source, index)
        text = split_call(name, given) if first == index else split_member(source.quote(range(first, index)), name, given)
        if text:
            yield range(first, source.partner[index + 1] + 1), text


OPERATORS: dict[str, Callable[[Source], Iterator[Edit]]] = {"drop": drop, "flip": flip, "off_by_one": off_by_one,
                                                            "split": split}
