// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "../unit/threads.hpp"
#include <atomic>

#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <string_view>
#include <thread>
#include <unistd.h>

// These programs are built as users build theirs, with other compilers and sanitizers, under some
// of which Criterion does not start.

inline void expect(bool holds, const char* file = __builtin_FILE(), int line = __builtin_LINE())
{
    if (!holds) {
        std::fprintf(stderr, "%s:%d: not so\n", file, line);
        std::_Exit(1);
    }
}

struct named_case {
    std::string_view name;
    void (*run)();
};

/// Restarts the alarm, which only turns a hang into a failure. A case that contends for a FIFO lock must call this as
/// it goes: beside busy threads each handoff can take a time slice, so its total time says nothing.
inline void note_progress() { alarm(120); }

/// Runs the case that the argument names, or else lists them.
inline int run_case(int count, char** words, std::initializer_list<named_case> cases)
{
    note_progress();
    for (const named_case& each : cases) {
        if (count < 2) {
            std::puts(each.name.data());
        } else if (each.name == words[1]) {
            each.run();
            return 0;
        }
    }
    return count < 2 ? 0 : 2;
}

#define CASE(function) \
    named_case { #function, function }
