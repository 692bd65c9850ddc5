// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "outside_code.hpp"
#include <tools/support/debug_info.hpp>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

/// It depends on the world outside the program, or on the end of a real thread.
bool is_beyond_standard_model(const std::string& symbol)
{
    static const pattern beyond("basic_filebuf|basic_[io]?fstream|__basic_file|10filesystem|13random_device|"
                                "at_thread_exit|_Make_ready6_M_set|^_ZSt(3cin|4wcin)$");
    return beyond.is_in(symbol);
}

/// It writes nothing but through the runtime, and the checker misses no read that could tell two passes apart.
bool is_pure_in_standard(const std::string& symbol)
{
    static const pattern pure("^(_Z(nw|na|dl|da|T[IVS])|_ZNSaI|_ZSt[0-9]+(_Rb_tree_(in|de)crement|__throw_|terminate|"
                              "uncaught_exception|nothrow)|_ZNSt(6chrono|18condition_variable|11this_thread|"
                              "28__atomic_futex_unsigned_base|6thread20hardware_concurrency|[0-9]+_Sp_locker)|"
                              "__dynamic_cast|__gxx_personality|__cxa_pure_virtual|_ZSt1[15]__once_call)");
    return pure.is_in(symbol);
}

bool is_pure_in_c(const std::string& symbol)
{
    static const pattern pure(
        // Numbers
        "^((a?(sin|cos|tan)h?|atan2|exp(2|10|m1)?|log(2|10|1p|b)?|ilogb|pow|sqrt|cbrt|hypot|erfc?|tgamma|ceil|floor|"
        "trunc|l?l?(round|rint)|nearbyint|fmod|remainder|copysign|next(after|toward)|fdim|fmax|fmin|fma|fabs|ldexp|"
        "scalbl?n|nan|(__)?(isnan|isinf|finite|fpclassify|signbit)|c(abs|arg|exp|log|pow|sqrt|sin|cos|tan))[fl]?|"
        "(l?l?|imax)(abs|div)|ffsl?l?|[hn]to[hn][ls]|__[a-z]+[sdtxh][ifc][234]?|__atomic_(is_lock_free|feraiseexcept)|"
        // Characters
        "isw?(alnum|alpha|ascii|blank|cntrl|x?digit|graph|lower|print|punct|space|upper)|tow?(lower|upper)|"
        "__ctype_[a-z_]+|"
        // What stays the same while the checker runs
        "getpagesize|getp?pid|gete?[ug]id|(secure_)?getenv|(__)?environ|std(in|out|err)|program_invocation_.*|"
        "opt(arg|ind|err|opt)|__errno_location|fileno|"
        // The compiler's and the linker's
        "_GLOBAL_OFFSET_TABLE_|__dso_handle|__(start|stop)_.*|__gcc_personality_v0|_Unwind_Resume|__stack_chk_.*)$");
    return pure.is_in(symbol);
}

/// It neither waits nor orders memory, and gives the same result each time.
bool is_harmless_in_c(const std::string& symbol)
{
    static const pattern harmless(
        "^(__|__isoc(99|23)_|__xpg_)?(w?mem(cpy|pcpy|ccpy|move|set|cmp|r?chr|mem)|rawmemchr|b(zero|copy|cmp)|"
        "explicit_bzero|(str|wcs)(n?len|[nl]?cpy|[nl]?cat|n?(case)?cmp|coll|xfrm|r?chr|chrnul|(case)?str|c?spn|pbrk|"
        "tok_r|sep|error(_r)?|verscmp|ftime|to(u?ll?|[iu]max|f|l?d))|stpn?cpy|r?index|ato(i|ll?|f)|v?sn?printf|"
        "v?swprintf|v?sscanf|qsort(_r)?|bsearch|rand_r|[ejn]rand48|(frexp|modf|remquo|sincos|lgamma)[fl]?(_r)?|"
        "pthread_[a-z]*attr_[a-z_]+|sigsetjmp|gmtime_r|timegm|difftime|basename|dirname|mb(r?towc|r?len|stowcs)|wc(r?"
        "tomb|stombs))(_chk)?$");
    return harmless.is_in(symbol);
}

/// On a fiber it would wait for ever, or start, stop or leave a real thread or process.
bool would_escape(const std::string& symbol)
{
    static const pattern escaping(
        "^_*((pthread|thrd|mtx|cnd|tss|sem|aio|mq|omp|GOMP)_.*|sem(timed)?op|v?fork|Fork|clone3?|exec[lv]p?e?|fexecve|"
        "posix_spawnp?|system|popen|daemon|raise|t?g?kill(pg)?|sig(queue|suspend|wait.*|timedwait)|pause|u?alarm|"
        "setitimer|timer_create|wait(pid|id|[34])?|(sig)?longjmp(_chk)?|(set|swap)context|syscall|"
        "p?poll|p?select|epoll_p?wait2?|accept4?|recv(from|m?msg)?|readv?|eventfd_read|flock|lockf|"
        "(quick_)?[eE]xit|v?errx?)$");
    return escaping.is_in(symbol);
}

} // namespace

const concern& outside_code::concern_about(std::string_view symbol)
{
    if (const auto found = judged_.find(symbol); found != judged_.end())
        return found->second;
    return judged_[std::string(symbol)] = judge(std::string(symbol));
}

concern outside_code::judge(const std::string& symbol)
{
    using enum concern::degree;
    if (modelled_.contains(symbol) || modelled_.contains("__wrap_" + symbol))
        return {};
    const std::string name = in_quotes(demangled(symbol));
    if (symbol.starts_with("__tsan_"))
        return {must_not_run, "an access that the compiler reports by " + name};
    if (standard_.contains(symbol)) {
        if (!is_beyond_standard_model(symbol))
            return {is_pure_in_standard(symbol) ? none : hides_change};
    } else if (is_pure_in_c(symbol)) {
        return {};
    } else if (is_harmless_in_c(symbol)) {
        return {hides_change};
    } else if (symbol.starts_with("__atomic_")) {
        return {must_not_run, "atomics of other sizes than 1, 2, 4 and 8 bytes"};
    } else if (is_kernel_code_) {
        unmodelled_.insert(symbol);
        return {must_not_run, name + ", which is not modelled"};
    }
    return {would_escape(symbol) ? must_not_run : unseen, name + ", which is a library's"};
}

} // namespace ksync::tool
