// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/rcu.hpp>
#include <ksync/detail/family/seq.hpp>

namespace ksync {
class rcu_sched;
class rcu_liburcu;
} // namespace ksync

struct ksync::detail::read_mostly_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<seqcount, kind::seq, central>("seqcount", "bare sequence counter"));
        visit(entry<of_payload<seqlock>, kind::seq, central>("seqlock", "typed value with a writer lock and upgrade"));
        visit(entry<of_payload<seqlatch>, kind::seq, central | reads_anywhere>("seqlatch", "two copies, so that readers never wait"));
        visit(entry<rcu_memb, kind::rcu, central | light_readers | reads_anywhere | survives_fork>("rcu_memb", "preemptible RCU with fence-free readers"));
        visit(entry<rcu_qsbr, kind::rcu, central | survives_fork>("rcu_qsbr", "RCU whose readers announce quiescent states"));
        visit(entry<srcu, kind::rcu, central | reads_anywhere | may_sleep | survives_fork>("srcu", "sleepable RCU with independent domains"));
        visit(entry<rcu_sched, kind::rcu, central | reads_anywhere | preemption_off | kernel_only>("rcu_sched", "RCU whose readers turn preemption off"));
        visit(entry<rcu_liburcu, kind::rcu, central | user_only>("rcu_liburcu", "ksync's interface over liburcu's memb flavour"));
        // clang-format on
    }
};
