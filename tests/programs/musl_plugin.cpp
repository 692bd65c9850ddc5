// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Touches each of the library's thread-local variables, from C++ and from inline C. Several threads may call it at
// once.
#include <ksync/ksync.h>
#include <ksync/ksync.hpp>
#include <sys/wait.h>
#include <unistd.h>

namespace {

ksync::mutex plain_lock;
ksync::pi_mutex inheriting_lock;
ksync::shared_mutex shared_lock;
ksync::srcu sleepable;
ksync::rcu_hash_map<int, int> map;

bool child_can_wait_for_readers()
{
    const pid_t child = fork();
    if (child == 0) {
        ksync::rcu_synchronize();
        _exit(0);
    }
    int status = 1;
    return waitpid(child, &status, 0) == child && status == 0;
}

} // namespace

extern "C" int use_ksync()
{
    for (int key = 0; key < 2000; ++key) {
        plain_lock.lock();
        inheriting_lock.lock();
        const bool is_right =
            map.insert(key, key) == ksync::update_result::inserted && map.erase(key) == ksync::update_result::erased;
        inheriting_lock.unlock();
        plain_lock.unlock();
        if (!is_right || map.contains(-1))
            return 1;
        shared_lock.lock_shared();
        shared_lock.unlock_shared();
        sleepable.read_unlock(sleepable.read_lock());
        ksync_rcu_read_lock();
        ksync_rcu_read_unlock();
    }
    // The background thread runs the deleter.
    ksync::latch is_reclaimed(1);
    ksync::rcu_retire(&is_reclaimed, [](ksync::latch* done) { done->count_down(); });
    is_reclaimed.wait();
    return child_can_wait_for_readers() ? 0 : 1;
}
