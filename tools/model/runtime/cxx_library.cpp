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

} // namespace

extern "C" {

void __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(opaque* pointer) noexcept;
void __real___cxa_end_catch();

/// The library counts an exception's references with atomics that we do not see. This step stands for the decrement,
/// and so settles which thread destroys the exception.
void __wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(opaque* pointer)
{
    // Each release pairs with the acquire of the last.
    if (*pointer && is_checking())
        modify(hidden_word(*pointer, exception_releases), {.react = put, .success = acq_rel, .verb = ""},
               KSYNC_RETURN_SITE);
    __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer);
}

void __wrap___cxa_end_catch()
{
    // So the handler's reference is not the last, and ours goes by the function above.
    const std::exception_ptr held = std::current_exception();
    __real___cxa_end_catch();
}
}

} // namespace ksync::detail::model::runtime
