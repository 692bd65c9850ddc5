// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A shared object that life_cycle.cpp loads, twice under different names.
#include <atomic>
#include <ksync/ksync.hpp>

namespace {

std::atomic<int>* reclaimed;

struct counted : ksync::rcu_obj_base<counted> {
    ~counted() { ++*reclaimed; }
};

struct hazardous : ksync::hazard_pointer_obj_base<hazardous> {
    ~hazardous() { ++*reclaimed; }
};

struct retires_when_destroyed {
    ~retires_when_destroyed()
    {
        if (reclaimed)
            (new counted)->retire();
    }
} last_words;

} // namespace

#pragma GCC visibility push(default)
extern "C" {

void retire_some(std::atomic<int>* count, int how_many)
{
    reclaimed = count;
    for (; how_many > 0; --how_many)
        how_many % 2 == 0 ? (new counted)->retire() : (new hazardous)->retire();
}

void begin_reading() { ksync::rcu_default_domain().lock(); }
void end_reading() { ksync::rcu_default_domain().unlock(); }
void lock_mutex(ksync::mutex* lock) { lock->lock(); }
void unlock_mutex(ksync::mutex* lock) { lock->unlock(); }
}
#pragma GCC visibility pop
