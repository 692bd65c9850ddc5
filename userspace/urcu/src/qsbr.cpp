// SPDX-License-Identifier: GPL-2.0-only OR MIT
// liburcu's qsbr flavour, on rcu_qsbr.
//
// A thread is registered from its first rcu_register_thread(), rcu_thread_online() or rcu_quiescent_state(). Any other
// may never report a quiescent state, so it is online only during its read-side critical sections.
#include <climits>
#include <cstdlib>
#include <cstring>
#include <ksync/rcu/detail/immortal.hpp>
#include <ksync/rcu/rcu_qsbr.hpp>
#include <urcu-qsbr.h>

extern "C" {
constinit ksync::detail::immortal<ksync::rcu_qsbr> ksync_urcu_qsbr_domain;
__thread ksync_urcu_qsbr_thread ksync_urcu_qsbr_self;
}

namespace {

using reader = ksync::rcu_qsbr::reader;

static_assert(sizeof(reader) <= sizeof(ksync_urcu_qsbr_self.reader));

/// Null, or in `ksync_urcu_qsbr_self`.
[[gnu::tls_model("initial-exec")]] __thread reader* own_reader;
[[gnu::tls_model("initial-exec")]] __thread unsigned unregistered_depth;
pthread_key_t exit_hook;
pthread_once_t exit_hook_made = PTHREAD_ONCE_INIT;

ksync::rcu_qsbr& domain() noexcept { return ksync_urcu_qsbr_domain.get(); }

void drop_reader() noexcept
{
    if (reader* const own = std::exchange(own_reader, nullptr))
        own->~reader();
    std::memset(&ksync_urcu_qsbr_self, 0, sizeof(ksync_urcu_qsbr_self));
    unregistered_depth = 0;
}

/// Another key's destructor may yet read, so this waits for as many rounds of destructors as is safe.
void on_thread_exit(void* state) noexcept
{
    [[gnu::tls_model("initial-exec")]] static __thread unsigned rounds_waited;
    if (own_reader && ++rounds_waited < PTHREAD_DESTRUCTOR_ITERATIONS - 1)
        pthread_setspecific(exit_hook, state);
    else
        drop_reader();
}

/// The domain would keep a pointer into the storage of a thread that has ended.
void drop_reader_at_exit() noexcept
{
    static constinit bool has_key = false;
    pthread_once(&exit_hook_made, [] { has_key = pthread_key_create(&exit_hook, on_thread_exit) == 0; });
    if (!has_key || pthread_setspecific(exit_hook, &ksync_urcu_qsbr_self) != 0) {
        ksync::detail::log_line("no pthread key is left");
        std::abort();
    }
}

void go_online() noexcept
{
    if (own_reader)
        return own_reader->online();
    drop_reader_at_exit();
    own_reader = new (ksync_urcu_qsbr_self.reader) reader(domain());
}

bool is_in_critical_section() { return !ksync_urcu_qsbr_self.is_registered && unregistered_depth != 0; }

} // namespace

void rcu_thread_online()
{
    go_online();
    ksync_urcu_qsbr_self.is_registered = true;
}

void rcu_thread_offline()
{
    if (own_reader)
        own_reader->offline();
}

void rcu_register_thread() { rcu_thread_online(); }

void rcu_unregister_thread() { drop_reader(); }

// As in liburcu, this also brings a thread online.
void rcu_quiescent_state()
{
    rcu_thread_online();
    own_reader->quiescent_state();
}

int rcu_read_ongoing() { return ksync_urcu_qsbr_published() != 0; }

void ksync_urcu_qsbr_enter_unregistered()
{
    if (unregistered_depth++ == 0)
        go_online();
}

void ksync_urcu_qsbr_leave_unregistered()
{
    if (unregistered_depth != 0 && --unregistered_depth == 0)
        rcu_thread_offline();
}

#include "update_side.hpp"
