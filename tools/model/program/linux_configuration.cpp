// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "linux_configuration.hpp"
#include <fmt/core.h>
#include <map>

namespace ksync::tool {

namespace {

constexpr std::string_view prefix = "CONFIG_";
constexpr std::string_view off = "n";

/// By their names without the prefix.
using options = std::map<std::string, std::string, std::less<>>;

bool is_on(const options& chosen, std::string_view name)
{
    const auto found = chosen.find(name);
    return found != chosen.end() && found->second != off;
}

/// As Kconfig would for a preemptible kernel on several CPUs. The user's choices stay.
void add_defaults_of_tree(options& chosen)
{
    const auto turn_on = [&](std::initializer_list<const char*> names) {
        for (const char* name : names)
            chosen.try_emplace(name, "1");
    };
    chosen.try_emplace("NR_CPUS", "256");
    chosen.try_emplace("HZ", "1000");
    turn_on({"DEBUG_ATOMIC_SLEEP", "MUTEX_SPIN_ON_OWNER", "RWSEM_SPIN_ON_OWNER", "LOCK_SPIN_ON_OWNER", "RT_MUTEXES",
             "ARCH_USE_CMPXCHG_LOCKREF"});
    if (!is_on(chosen, "PREEMPT_NONE") && !is_on(chosen, "PREEMPT_VOLUNTARY"))
        turn_on({is_on(chosen, "PREEMPT_RT") ? "PREEMPT_RT" : "PREEMPT"});
    if (is_on(chosen, "PREEMPT") || is_on(chosen, "PREEMPT_RT"))
        turn_on({"PREEMPTION", "PREEMPT_BUILD", "PREEMPT_RCU"});
    if (is_on(chosen, "DEBUG_SPINLOCK"))
        return turn_on({"UNINLINE_SPIN_UNLOCK"});
    // Inlined, they need no kernel/locking/spinlock.c.
    for (const char* lock : {"SPIN", "READ", "WRITE"}) {
        for (const char* how : {"TRYLOCK", "TRYLOCK_BH", "LOCK", "LOCK_BH", "LOCK_IRQ", "LOCK_IRQSAVE", "UNLOCK",
                                "UNLOCK_BH", "UNLOCK_IRQ", "UNLOCK_IRQRESTORE"})
            chosen.try_emplace(fmt::format("INLINE_{}_{}", lock, how), "1");
    }
}

void refuse_unmodelled(const options& chosen)
{
    for (const char* name : {"SMP", "64BIT", "PREEMPT_COUNT", "BUG", "PRINTK", "QUEUED_SPINLOCKS", "QUEUED_RWLOCKS",
                             "TREE_RCU", "THREAD_INFO_IN_TASK"}) {
        if (chosen.contains(name) && !is_on(chosen, name))
            refuse(fmt::format("-D: a kernel without {}{} is not modelled", prefix, name));
    }
    for (const char* name : {"CPU_BIG_ENDIAN", "PARAVIRT_SPINLOCKS", "LOCKDEP", "PROVE_LOCKING", "DEBUG_LOCK_ALLOC",
                             "TINY_RCU", "KCSAN", "KASAN", "JUMP_LABEL"}) {
        if (is_on(chosen, name))
            refuse(fmt::format("-D: {}{} is not modelled", prefix, name));
    }
}

} // namespace

word_list configuration_flags(const word_list& definitions, bool is_for_tree)
{
    options chosen;
    word_list words;
    for (const std::string& definition : definitions) {
        const std::size_t end = definition.find_first_of("=(");
        if (!definition.starts_with(prefix) || (end != definition.npos && definition[end] == '(')) {
            words.push_back("-D" + definition);
            continue;
        }
        const std::string value = end == definition.npos ? "y" : definition.substr(end + 1);
        const std::string name = definition.substr(0, end).substr(prefix.size());
        chosen[value == "m" ? name + "_MODULE" : name] = value == "y" || value == "m" ? "1" : value;
    }
    options defaults{{"KSYNC_SPURIOUS_WAKEUPS", "1"}};
    if (is_for_tree)
        add_defaults_of_tree(defaults);
    // #ifdef would take a 0 for on.
    for (auto& [name, value] : chosen) {
        if (value == "0" && (defaults.contains(name) || name == "SMP"))
            value = off;
    }
    chosen.try_emplace("KSYNC_SPURIOUS_WAKEUPS", "1");
    if (is_for_tree) {
        refuse_unmodelled(chosen);
        add_defaults_of_tree(chosen);
    } else if (chosen.contains("SMP") && !is_on(chosen, "SMP")) {
        refuse_unmodelled(chosen);
    }
    for (const auto& [name, value] : chosen) {
        if (value != off)
            words.push_back(fmt::format("-D{}{}={}", prefix, name, value));
    }
    return words;
}

} // namespace ksync::tool
