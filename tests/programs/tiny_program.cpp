// SPDX-License-Identifier: GPL-2.0-only OR MIT
// For the model checker: runs the program in its first argument, and prints what each thread read, and then x, y and z.
#include "tiny_language.hpp"
#include <ksync/model/engine.hpp>
#include <utility>

using namespace ksync;
using namespace ksync::detail;
using namespace ksync::detail::model;

namespace {

u32 variables[3];
char values_read[8][64];

place place_of(unsigned variable) { return {reinterpret_cast<std::byte*>(&variables[variable]), sizeof(u32)}; }

reaction react(u64 found, u64 kind, u64 digit) noexcept
{
    if (kind == 'C')
        return {found == digit ? reaction::writes : reaction::declines, digit + 1};
    if (kind == 'K' || kind == 'T')
        return {found == 0 ? reaction::writes : kind == 'K' ? reaction::waits : reaction::declines, digit};
    return {reaction::writes, kind == 'A' ? found + digit : digit};
}

u64 read_once(tiny::operation made)
{
    if (made.kind == 'L' || made.kind == 'W')
        return load(place_of(made.variable), made.order, site());
    const update change{react, static_cast<u64>(made.kind), made.digit, made.order, load_half_of(made.order)};
    return modify(place_of(made.variable), change, site()).found;
}

char* add_number(char* text, u64 value)
{
    if (value >= 10)
        *text++ = static_cast<char>('0' + value / 10);
    *text++ = static_cast<char>('0' + value % 10);
    *text++ = ',';
    return text;
}

void run_thread(u64 start) noexcept
{
    char* text = values_read[this_thread()];
    u64 last = 0;
    bool skips = false;
    for (const char* next = arguments()[1] + start; *next != '|'; next += 5) {
        const tiny::operation made = tiny::operation_at(next);
        if (std::exchange(skips, false)) {
        } else if (made.kind == 'I') {
            skips = last == made.digit;
        } else if (made.kind == 'S') {
            store(place_of(made.variable), made.digit, made.order, site());
        } else if (made.kind == 'F' || made.kind == 'l' || made.kind == 'h') {
            fence(made.kind == 'F'   ? reach::ordinary
                  : made.kind == 'l' ? reach::light
                                     : reach::heavy,
                  made.order, site());
        } else {
            u32 mark = begin_wait();
            while (last = read_once(made), made.kind == 'W' ? last != made.digit : made.kind == 'T' && last != 0)
                mark = wait_again(mark);
            text = add_number(text, last);
        }
        if (next[4] == '\0')
            return;
    }
}

void run(const scenario&) noexcept
{
    const char* const program = arguments()[1];
    u32 handles[8] = {spawn(run_thread, 0, 0, site())};
    u32 count = 1;
    for (u64 index = 0; program[index] != '\0'; ++index) {
        if (program[index] == '|')
            handles[count] = spawn(run_thread, index + 2, count, site()), ++count;
    }
    char line[600];
    char* end = line;
    for (u32 thread = 0; thread < count; ++thread) {
        join(handles[thread], site());
        for (const char* letter = values_read[thread]; *letter != '\0'; ++letter)
            *end++ = *letter;
    }
    for (unsigned variable = 0; variable < 3; ++variable)
        end = add_number(end, load(place_of(variable), relaxed, site()));
    print(1, {line, end - 1});
}

constexpr scenario only{"tiny", "main", "", run};

} // namespace

const scenario* ksync::detail::model::ksync_model_scenario(u32 index) noexcept { return index == 0 ? &only : nullptr; }
