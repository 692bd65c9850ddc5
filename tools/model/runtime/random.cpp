// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Random numbers. Each thread has one fixed sequence, since a shared one would order the threads' calls.
#include "internal.hpp"

namespace ksync::detail::model::runtime {

namespace {

constinit thread_local u64 numbers_drawn = 0;

/// Steele, Lea and Flood's SplitMix64.
u64 draw(const char* bound) noexcept
{
    note_bound(bound);
    note_hidden_change();
    u64 mixed = (++numbers_drawn + (u64{own_mark()} << 48)) * 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

} // namespace

extern "C" {

long __wrap_random() { return static_cast<long>(draw("rand() gave one sequence") >> 33); }
int __wrap_rand() { return static_cast<int>(draw("rand() gave one sequence") >> 33); }
double __wrap_drand48() { return static_cast<double>(draw("rand() gave one sequence") >> 11) * 0x1p-53; }
void __wrap_srand(unsigned seed) { numbers_drawn = u64{seed} << 16; }

[[gnu::alias("__wrap_random")]] long __wrap_lrand48();
[[gnu::alias("__wrap_srand")]] void __wrap_srandom(unsigned);
[[gnu::alias("__wrap_srand")]] void __wrap_srand48(unsigned);

// The members of std::random_device.
void __wrap__ZNSt13random_device7_M_initERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE() {}
void __wrap__ZNSt13random_device7_M_finiEv() {}
u32 __wrap__ZNSt13random_device9_M_getvalEv() { return static_cast<u32>(draw("random_device gave one sequence")); }
}

} // namespace ksync::detail::model::runtime
