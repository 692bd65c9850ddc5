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

/// Runs the case that the argument names, or else lists them. The alarm only turns a hang into a failure.
inline int run_case(int count, char** words, std::initializer_list<named_case> cases)
{
    alarm(120);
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
