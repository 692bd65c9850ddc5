// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A transaction moves money between two words, and waits until there is enough.
#include <cstdio>
#include <ksync/ksync.hpp>
#include <thread>

using ksync::stm;

constinit stm memory;

void transfer(stm::word<long>& from, stm::word<long>& to, long amount)
{
    memory.atomically([&](stm::transaction& attempt) {
        const std::optional<long> source = attempt.read(from);
        const std::optional<long> target = attempt.read(to);
        if (!source || !target)
            return; // a conflict: this runs again
        if (*source < amount)
            return attempt.retry();
        attempt.write(from, *source - amount);
        attempt.write(to, *target + amount);
    });
}

int main()
{
    stm::word<long> savings(100);
    stm::word<long> wallet;
    stm::word<long> shop;

    std::thread buyer([&] { transfer(wallet, shop, 30); });
    for (int count = 0; count < 5; ++count)
        transfer(savings, wallet, 10);
    buyer.join();

    long left = 0;
    memory.atomically([&](stm::transaction& attempt) { left = attempt.read(wallet).value_or(0); });
    std::printf("%ld\n", left);
    return left == 20 ? 0 : 1;
}
