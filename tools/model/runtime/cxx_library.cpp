// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the C++ library needs, whose compiled part has no instrumentation.
#include "internal.hpp"
#include <cxxabi.h>
#include <exception>
#include <typeinfo>

namespace ksync::detail::model::runtime {

// Each is null unless the program links it. We hold none of these objects, so their addresses are opaque.
#define KSYNC_IF_LINKED(symbol) __asm__(symbol) __attribute__((weak, visibility("hidden")))
void construct_streams(opaque init) KSYNC_IF_LINKED("_ZNSt8ios_base4InitC1Ev");
opaque classic_locale() KSYNC_IF_LINKED("_ZNSt6locale7classicEv");
opaque character_facet(opaque locale) KSYNC_IF_LINKED("_ZSt9use_facetISt5ctypeIcEERKT_RKSt6locale");
void fill_widening_table(opaque facet) KSYNC_IF_LINKED("_ZNKSt5ctypeIcE13_M_widen_initEv");

namespace {

[[noreturn]] void report_termination() noexcept
{
    const site at = KSYNC_RETURN_SITE;
    const std::type_info* const type = abi::__cxa_current_exception_type();
    if (!type)
        fail("std::terminate() was called, as when a std::thread is destroyed that was not joined", at);
    const char* const demangled = abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr);
    const char* const name = demangled ? demangled : type->name();
    try {
        throw;
    } catch (const std::exception& thrown) {
        fail_with(at, "std::terminate() was called for an uncaught %s: %s", name, thrown.what());
    } catch (...) {
        fail_with(at, "std::terminate() was called for an uncaught %s", name);
    }
}

/// Done once, this costs the executions nothing. And the library fills its tables on first use, by a race.
[[gnu::constructor]] void prepare_library() noexcept
{
    std::set_terminate(report_termination);
    if (std::byte init{}; construct_streams)
        construct_streams(&init);
    if (classic_locale) {
        const opaque locale = classic_locale();
        if (character_facet && fill_widening_table)
            fill_widening_table(character_facet(locale));
    }
}

/// The layout of std::logic_error and std::runtime_error.
struct error_object {
    opaque table;
    const char* text;
};

} // namespace

/// Copies of these classes share their text, by a count that we do not see. So here each copy has its own.
#define KSYNC_COPIES_TEXT(name) \
    void _ZNSt##name##C1EPKc(error_object* error, const char* text); \
    void _ZNSt##name##D1Ev(error_object* error) noexcept; \
    error_object* __real__ZNSt##name##aSERKS_(error_object* error, const error_object* other) noexcept; \
    void __wrap__ZNSt##name##C1ERKS_(error_object* error, const error_object* other) \
    { \
        _ZNSt##name##C1EPKc(error, other->text); \
    } \
    [[gnu::alias("__wrap__ZNSt" #name "C1ERKS_")]] void __wrap__ZNSt##name##C2ERKS_(error_object*, \
                                                                                    const error_object*); \
    error_object* __wrap__ZNSt##name##aSERKS_(error_object* error, const error_object* other) \
    { \
        error_object copy{}; \
        _ZNSt##name##C1EPKc(&copy, other->text); \
        __real__ZNSt##name##aSERKS_(error, &copy); \
        _ZNSt##name##D1Ev(&copy); \
        return error; \
    }

extern "C" {

KSYNC_COPIES_TEXT(11logic_error)
KSYNC_COPIES_TEXT(13runtime_error)

void __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(opaque* pointer) noexcept;
void __real___cxa_end_catch();

/// The library counts an exception's references with atomics that we do not see. This step stands for the decrement,
/// and so settles which thread destroys the exception.
void __wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(opaque* pointer)
{
    // Each release pairs with the acquire of the last.
    if (*pointer && is_checking())
        modify(hidden_word(*pointer, releases), {.react = put, .success = acq_rel, .verb = ""}, KSYNC_RETURN_SITE);
    __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer);
}

/// In place of the inline __waiter_pool_base::_M_waiting(), by which notify_one() skips its system call. That is a
/// load, which may miss a waiter unless the caller's store was seq_cst, and even std::latch's is not. The standard
/// promises the wake-up after any store, and a read-modify-write of the count of waiters keeps that promise.
bool _ZNKSt8__detail18__waiter_pool_base10_M_waitingEv(const u32* waiters)
{
    // Release pairs with a later waiter's increment, which then sees the store.
    const update change{.react = add, .success = release, .verb = ""};
    return modify(place_of(waiters), change, KSYNC_RETURN_SITE).found != 0;
}

void __wrap___cxa_end_catch()
{
    // So the handler's reference is not the last, and ours goes by _M_release().
    const std::exception_ptr held = std::current_exception();
    __real___cxa_end_catch();
}
}

} // namespace ksync::detail::model::runtime
