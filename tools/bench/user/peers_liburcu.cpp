// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Built once for each flavour, since their headers clash. KSYNC_FLAVOUR is its name.
#include "peers.hpp"
#include <tools/bench/suites/read_mostly.hpp>

#include "liburcu_inline.hpp"

#include KSYNC_FLAVOUR_HEADER
#include <csignal>
#include <tools/harness/user/liburcu.hpp>

#define KSYNC_ADAPT_CHOSEN(flavour) KSYNC_ADAPT_LIBURCU(flavour, adapted)

namespace ksync::detail::bench {

namespace {

KSYNC_ADAPT_CHOSEN(KSYNC_FLAVOUR);

struct flavour : adapted {
    struct reader : adapted::reader {
        explicit reader(flavour& domain) noexcept : adapted::reader(domain)
        {
#ifdef SIGRCU
            // The signal flavour fences with SIGRCU, and our threads start with all signals blocked.
            sigset_t only;
            sigemptyset(&only);
            sigaddset(&only, SIGRCU);
            pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
#endif
        }

#ifdef URCU_QSBR_GP_ONLINE
        static void quiescent_state() noexcept { urcu_qsbr_quiescent_state(); }
#endif
    };
};

const peer_registration liburcu_peers{
    peer<flavour, kind::rcu>("liburcu_" KSYNC_FLAVOUR_NAME, "liburcu's " KSYNC_FLAVOUR_NAME " flavour"),
};

} // namespace

} // namespace ksync::detail::bench
