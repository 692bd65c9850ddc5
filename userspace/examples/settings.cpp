// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Readers follow a pointer with no lock, while a writer replaces what it points to.
#include <cstdio>
#include <ksync/ksync.hpp>
#include <mutex>
#include <thread>

struct settings : ksync::rcu_obj_base<settings> {
    explicit settings(int number) : version(number) {}
    int version;
};

int main()
{
    constexpr int last = 10000;
    ksync::rcu_ptr<settings> current(new settings(0));

    std::thread reader([&] {
        for (int seen = 0; seen != last;) {
            const std::scoped_lock reading(ksync::rcu_default_domain());
            seen = current.load()->version;
        }
        std::printf("the reader has seen version %d\n", last);
    });
    for (int version = 1; version <= last; ++version)
        current.exchange(new settings(version))->retire();
    reader.join();

    current.exchange(nullptr)->retire();
    ksync::rcu_barrier();
}
