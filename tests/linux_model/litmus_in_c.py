# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Prints one of Linux's litmus tests as a program that fails where the test's condition holds.

usage: litmus_in_c.py FILE
"""

import re
import sys
from pathlib import Path

THREAD = re.compile(r"^(P\d+)\((.*?)\).*?^\{(.*?)^\}", re.DOTALL | re.MULTILINE)


def in_c(text):
    text = re.sub(r"^\(\*.*?\*\)|\(\* .*?\*\)", "", text, flags=re.DOTALL | re.MULTILINE)
    condition = re.search(r"^exists\s*(.*)", text, re.MULTILINE)[1]
    start = re.findall(r"(\w+)=(\w+);", re.search(r"^\{.*?\}", text, re.DOTALL | re.MULTILINE)[0])
    threads = THREAD.findall(text)
    shared = {name: kind for _, names, _ in threads for kind, name in re.findall(r"(\w[\w *]*?) ?\*(\w+)(?:,|$)", names)}
    shared = {value: "int" for _, value in start if not value.isdigit()} | shared

    def value_of(word):
        return f"(long)&shared_{word}" if word in shared else word

    lines = [f"#include <linux/{name}.h>" for name in ("atomic", "bug", "spinlock", "rcupdate")]
    lines.append("#include <ksync/kernel_test.h>")
    for name, kind in shared.items():
        lines.append(f"static DEFINE_SPINLOCK(shared_{name});" if kind == "spinlock_t" else f"static {kind} shared_{name};")
    for thread, parameters, body in threads:
        results = sorted(set(re.findall(rf"{thread[1:]}:(\w+)", condition)))
        lines += [f"static long {thread}_{each};" for each in results]
        lines += [f"static void {thread}({parameters})", "{" + body]
        lines += [f"\t{thread}_{each} = (long){each};" for each in results] + ["}"]
        arguments = ", ".join(f"&shared_{name}" for name in re.findall(r"\*(\w+)(?:,|$)", parameters))
        lines.append(f"static int run_{thread}(void *unused) {{ {thread}({arguments}); return 0; }}")
    lines += ["int main(void)", "{"]
    lines += [f"\tshared_{name} = (typeof(shared_{name})){value_of(value)};" for name, value in start]
    lines += [f"\tstruct task_struct *task_{each} = ksync_start(run_{each}, NULL);" for each, _, _ in threads]
    lines += [f"\tksync_join(task_{each});" for each, _, _ in threads]

    def comparison(found):
        variable = f"P{found[1]}_{found[2]}" if found[1] else f"shared_{found[2]}"
        return f"{variable} == {value_of(found[3])}"

    holds = re.sub(r"(?:(\d+):)?(\w+)=(\w+)", comparison, condition).replace("/\\", "&&").replace("\\/", "||")
    return "\n".join([*lines, f"\tBUG_ON({holds});", "\treturn 0;", "}"])


if __name__ == "__main__":
    print(in_c(Path(sys.argv[1]).read_text(encoding="utf-8")))
