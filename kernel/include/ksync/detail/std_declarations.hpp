// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstddef>

// The hosted library's types that ksync works with. Their headers do not exist for a module, and would bring
// <unistd.h> into every program. So for libstdc++ they are only declared: whoever uses one has included its header.

#ifdef __GLIBCXX__
#define KSYNC_KNOWS_STD_STOP_TOKEN

// clang-format off
namespace std _GLIBCXX_VISIBILITY(default) {
_GLIBCXX_BEGIN_NAMESPACE_VERSION
class stop_token;
template <typename> class stop_callback;
struct adopt_lock_t;
template <typename> class lock_guard;
template <typename...> class scoped_lock;
template <typename> class unique_lock;
_GLIBCXX_END_NAMESPACE_VERSION
} // namespace std
// clang-format on

#elif __STDC_HOSTED__ && __has_include(<stop_token>)
#include <stop_token>
#ifdef __cpp_lib_jthread
#define KSYNC_KNOWS_STD_STOP_TOKEN
#endif
#endif
