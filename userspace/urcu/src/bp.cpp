// SPDX-License-Identifier: GPL-2.0-only OR MIT
// liburcu's bp flavour, on rcu_memb.
#include <ksync/rcu/detail/immortal.hpp>
#include <ksync/rcu/rcu_memb.hpp>
#include <urcu-bp.h>

#include "memb_readers.hpp"
#include "workers.hpp"

#include <csignal>

namespace {

[[gnu::tls_model("initial-exec")]] __thread unsigned forks_begun;
__thread sigset_t mask_before_fork;

void end_fork() noexcept
{
    if (forks_begun != 0 && --forks_begun == 0)
        pthread_sigmask(SIG_SETMASK, &mask_before_fork, nullptr);
}

} // namespace

// libksync repairs the child's readers and grace periods. What is left of liburcu's promise is that no signal handler
// runs between these calls.
void urcu_bp_before_fork()
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    if (forks_begun++ == 0)
        mask_before_fork = before;
}

void urcu_bp_after_fork_parent() { end_fork(); }

void urcu_bp_after_fork_child()
{
    ksync_repair_child_once();
    end_fork();
}

#include "update_side.hpp"
