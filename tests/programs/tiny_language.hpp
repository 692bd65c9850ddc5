// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// Programs such as "Sxr1 Lya0 | Xys1 F-s0". Bars divide the threads, and x, y and z start as 0.
namespace tiny {

using namespace ksync;

/// Its four letters are the kind, the variable, the order (x, a, r, b for both, or s) and a digit.
///
///     S  stores the digit                 L  loads
///     X  exchanges for it                 A  adds it
///     C  exchanges it for one more        F  is a fence
///     W  loads until it finds the digit   K  exchanges 0 for it, and blocks until it can
///     T  exchanges 0 for it, in a loop    I  skips the next operation if the last value read was the digit
///     l and h are a light and a heavy fence
struct operation {
    char kind;
    unsigned variable;
    memory_order order;
    unsigned digit;
};

constexpr operation operation_at(const char* letters)
{
    const char order = letters[2];
    return {letters[0], static_cast<unsigned>(letters[1] - 'x') % 3,
            order == 'a'   ? acquire
            : order == 'r' ? release
            : order == 'b' ? acq_rel
            : order == 's' ? seq_cst
                           : relaxed,
            static_cast<unsigned>(letters[3] - '0')};
}

} // namespace tiny
