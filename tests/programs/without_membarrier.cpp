// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Runs a command whose membarrier() fails with ENOSYS or EPERM, or kills it.
#include "expect.hpp"
#include <cerrno>
#include <cstddef>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

int main(int count, char** words)
{
    expect(count >= 3);
    const std::string_view how = words[1];
    const unsigned answer =
        how == "KILL" ? SECCOMP_RET_KILL_PROCESS : SECCOMP_RET_ERRNO | (how == "ENOSYS" ? ENOSYS : EPERM);
    sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, answer),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const sock_fprog filter{std::size(rules), rules};
    expect(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
    execvp(words[2], words + 2);
    return 127;
}
