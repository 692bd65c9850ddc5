# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Small random programs of kernel code, as lists of steps for each thread, and as C."""

import random
from dataclasses import dataclass

FENCES = {
    "Mb": "smp_mb",
    "Rmb": "smp_rmb",
    "Wmb": "smp_wmb",
    "Before-atomic": "smp_mb__before_atomic",
    "After-atomic": "smp_mb__after_atomic",
    "After-spinlock": "smp_mb__after_spinlock",
    "After-unlock-lock": "smp_mb__after_unlock_lock",
    "Rcu-lock": "rcu_read_lock",
    "Rcu-unlock": "rcu_read_unlock",
    "Sync-rcu": "synchronize_rcu",
}
WORDS = 6
READS = ("load", "xchg", "cmpxchg")


@dataclass(eq=False)
class Step:
    """A fence, lock, unlock, load, store, xchg, cmpxchg or add."""

    what: str
    word: int = None
    # Once, Acquire, Release, Mb or Plain, or the kind of a fence
    order: str = "Once"
    value: int = 0
    expected: int = 0
    # Each of these is an earlier step that reads.
    address: "Step" = None
    data: "Step" = None
    # It is made only if that has read something other than 0.
    guard: "Step" = None


class Writer:
    """Writes threads that form a ring, or a chain, in which each accesses one word and then the next."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.values = iter(range(1, 100))
        self.uses_rcu = self.random.random() < 0.25

    def access(self, word, kinds=("load", "store")):
        pick = self.random.choice
        what = pick(kinds * 4 + ("xchg", "cmpxchg") + (("add",) if "store" in kinds else ()))
        orders = {"load": ("Once", "Once", "Acquire"), "store": ("Once", "Once", "Release"), "add": ("Once",)}
        order = pick(orders.get(what, ("Once", "Acquire", "Release", "Mb")))
        return Step(what, word, order, next(self.values), self.random.randrange(2))

    def link(self, first, second):
        """Both, with something between or around them that may order them."""
        ways = ["none", "Mb", "Mb", "Rmb", "Wmb", "Wmb", "Before-atomic", "After-atomic"]
        ways += ["address", "data", "guard", "own store"] * 2 if first.what in READS else []
        # A grace period waits for a spinlock's holder too, which the cat file does not know.
        way = self.random.choice(ways + (["reader", "Sync-rcu"] * 9 if self.uses_rcu else ["locked", "relocked"]))
        lock, other = (WORDS + self.random.randrange(2) for _ in range(2))
        if way in ("Before-atomic", "After-atomic") and self.random.random() < 0.5:
            middle = [Step("fence", order=way), Step("add", WORDS - 1, value=1)]
            return [first, *(middle if way == "Before-atomic" else reversed(middle)), second]
        if way in FENCES:
            return [first, Step("fence", order=way), second]
        if way == "reader":
            steps = [Step("fence", order="Rcu-lock"), first, second]
            steps.insert(self.random.choice((2, 3, 3, 3)), Step("fence", order="Rcu-unlock"))
            return steps
        if way == "locked":
            return [Step("lock", lock), first, second, Step("unlock", lock)]
        if way == "relocked":
            after = [Step("fence", order=each) for each in FENCES if "After-" in each and "lock" in each]
            return [Step("lock", lock), first, Step("unlock", lock), Step("lock", other),
                    *self.random.sample(after, self.random.randrange(2)), second, Step("unlock", other)]  # fmt: skip
        if way == "own store":
            second.address = Step("load", WORDS - 2)
            return [first, Step("store", WORDS - 2, value=next(self.values), data=first), second.address, second]
        if way != "none" and (way != "data" or second.what != "load"):
            setattr(second, way, first)
        return [first, second]

    def ring(self):
        size = self.random.choice((2, 2, 3, 3, 4))
        threads, word = [], 0
        is_alone = [size > 2 and index > 0 and self.random.random() < 0.25 for index in range(size)]
        words = max(size - sum(is_alone), 2)
        for index in range(size):
            if is_alone[index]:
                threads.append([self.access(word, ("store",))])
            else:
                threads.append(self.link(self.access(word), self.access((word + 1) % words)))
                word = (word + 1) % words
        return threads

    def chain(self):
        """Its ends access word 0, one or both of them plainly. Each later thread acts only on the news of the last."""
        # The cat file lets a reader's end bound a plain load only against the thread that waits for it.
        size = 2 if self.uses_rcu else self.random.choice((2, 2, 3))
        kinds = self.random.choice((("store", "load"), ("store", "store"), ("load", "store")))
        orders = self.random.choice((("Plain", "Plain"), ("Plain", "Plain"), ("Plain", "Once"), ("Once", "Plain")))
        ends = [Step(what, 0, order, next(self.values)) for what, order in zip(kinds, orders)]
        threads = []
        for index in range(size):
            first = ends[0] if index == 0 else self.access(index, ("load",))
            second = ends[1] if index == size - 1 else self.access(index + 1, ("store",))
            first.expected, second.expected = 99, 0
            if first.what == "xchg":
                first.what, first.order = "load", "Acquire"
            steps = self.link(first, second)
            if first.order == "Plain":
                for each in steps:
                    each.address, each.data, each.guard = None, None, None
            second.guard = first if index != 0 else None
            threads.append(steps)
        return threads


def program(seed):
    writer = Writer(seed)
    return writer.chain() if seed % 3 == 0 else writer.ring()


def statement(step, names):
    def zero_from(source):
        return f" + ({names[source]} >> 20)" if source else ""

    if step.what == "fence":
        return f"{FENCES[step.order]}();"
    if step.what in ("lock", "unlock"):
        return f"spin_{step.what}(&lock{step.word - WORDS});"
    place = f"&words[{step.word}{zero_from(step.address)}]"
    value = f"{step.value}{zero_from(step.data)}"
    suffix = {"Once": "_relaxed", "Mb": ""}.get(step.order, "_" + step.order.lower())
    call = {
        ("load", "Plain"): f"*({place})",
        ("load", "Once"): f"READ_ONCE(*({place}))",
        ("load", "Acquire"): f"smp_load_acquire({place})",
        ("store", "Plain"): f"*({place}) = {value}",
        ("store", "Once"): f"WRITE_ONCE(*({place}), {value})",
        ("store", "Release"): f"smp_store_release({place}, {value})",
        ("add", "Once"): f"atomic_add({value}, (atomic_t *){place})",
        ("xchg", step.order): f"xchg{suffix}({place}, {value})",
        ("cmpxchg", step.order): f"cmpxchg{suffix}({place}, {step.expected}, {value})",
    }[step.what, step.order]
    guard = f"if ({names[step.guard]}) " if step.guard else ""
    return f"{guard}{names[step]} = {call};" if step.what in READS else f"{guard}{call};"


def in_c(programs):
    """It runs any one of them, and prints its index, what each step has read or else -1, and then the words."""
    lines = [f"#include <linux/{name}.h>" for name in ("atomic", "spinlock", "rcupdate")]
    lines += ["#include <ksync/kernel_test.h>", "int printf(const char *format, ...);"]
    lines += [f"static int words[{WORDS}], results[32];", "static DEFINE_SPINLOCK(lock0);"]
    lines += ["static DEFINE_SPINLOCK(lock1);"]
    table = []
    for number, threads in enumerate(programs):
        reads = [step for steps in threads for step in steps if step.what in READS]
        names = {step: f"r{index}" for index, step in enumerate(reads)}
        for index, steps in enumerate(threads):
            own = [names[step] for step in steps if step in names]
            lines += [f"static int thread_{number}_{index}(void *unused)", "{"]
            lines += [f"\tint {name} = -1;" for name in own] + ["\t" + statement(step, names) for step in steps]
            lines += [f"\tresults[{name[1:]}] = {name};" for name in own] + ["\treturn 0;", "}"]
        table.append(f"{{ {len(reads)}, {{ {', '.join(f'thread_{number}_{each}' for each in range(len(threads)))} }} }}")
    lines.append(f"static const struct {{ int reads, (*threads[5])(void *); }} programs[] = {{ {', '.join(table)} }};")
    return "\n".join(lines) + f"""
int main(void)
{{
	int chosen = ksync_choose({len(programs)}), started, index;
	struct task_struct *tasks[4];

	for (started = 0; programs[chosen].threads[started]; started++)
		tasks[started] = ksync_start(programs[chosen].threads[started], NULL);
	for (index = 0; index < started; index++)
		ksync_join(tasks[index]);
	printf("%d ", chosen);
	for (index = 0; index < programs[chosen].reads; index++)
		printf("%d ", results[index]);
	for (index = 0; index < {WORDS}; index++)
		printf("%d ", words[index]);
	return 0;
}}
"""
