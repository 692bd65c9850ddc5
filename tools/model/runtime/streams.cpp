// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each call that writes to the standard output or error is one piece of the execution's output. The checker does not
// know what other files hold, so their use is unseen.
#include "internal.hpp"
#include <cstdarg>
#include <cstdio>
#include <unistd.h>

extern "C" {
int __real_vsnprintf(char* to, std::size_t room, const char* format, va_list values) noexcept;
std::size_t __real_fwrite(const char* first, std::size_t each, std::size_t count, FILE* stream);
std::size_t __real_fread(std::byte* first, std::size_t each, std::size_t count, FILE* stream);
ssize_t __real_write(int descriptor, const char* first, std::size_t size);
ssize_t __real_read(int descriptor, std::byte* first, std::size_t size);
int __real_getc(FILE* stream);
int __real_fflush(FILE* stream);
FILE* __real_fopen(const char* path, const char* mode);
}

namespace ksync::detail::model::runtime {

namespace {

bool is_standard(const FILE* stream) noexcept { return stream == stdout || stream == stderr; }

void use_file(const char* what) noexcept
{
    if (is_checking()) {
        note_unseen(what);
        note_hidden_change();
    }
}

void before_input(bool is_standard_input) noexcept
{
    if (is_standard_input)
        stop_at_unseen("a read of the standard input");
    use_file("a read of a file");
}

std::size_t send(FILE* stream, const char* text, std::size_t size) noexcept
{
    if (is_standard(stream) && is_checking()) {
        print(stream == stdout ? 1 : 2, {text, size});
        return size;
    }
    use_file("a write to a file");
    return __real_fwrite(text, 1, size, stream);
}

ssize_t send(int descriptor, const char* text, std::size_t size) noexcept
{
    if (descriptor == 1 || descriptor == 2)
        return static_cast<ssize_t>(send(descriptor == 1 ? stdout : stderr, text, size));
    use_file("a write to a file");
    return __real_write(descriptor, text, size);
}

int send_character(FILE* stream, int character) noexcept
{
    const auto text = static_cast<char>(character);
    return send(stream, &text, 1) == 1 ? static_cast<unsigned char>(character) : EOF;
}

bool is_among(char character, const char* those) noexcept
{
    while (*those != '\0' && *those != character)
        ++those;
    return *those != '\0';
}

/// Takes one conversion's values, and reports the string that it reads. Returns its last character, or null if the
/// rest cannot be followed, as when values are numbered.
const char* read_conversion(const char* next, va_list& values, site at) noexcept
{
    std::size_t precision = ~std::size_t{0};
    bool has_precision = false;
    bool is_long = false;
    for (; is_among(*next, "-+ #'0123456789.*hlLqjzt"); ++next) {
        if (*next == '.') {
            has_precision = true;
            precision = 0;
        } else if (*next == '*') {
            const int given = va_arg(values, int);
            precision = has_precision ? static_cast<std::size_t>(given) : precision;
        } else if (has_precision && is_among(*next, "0123456789")) {
            precision = precision * 10 + static_cast<std::size_t>(*next - '0');
        }
        is_long = is_long || is_among(*next, "lLqjzt");
    }
    if (*next == 's' && !is_long) {
        if (const char* const text = va_arg(values, const char*))
            read_string(text, at, precision);
    } else if (is_among(*next, "aAeEfFgG")) {
        next[-1] == 'L' ? static_cast<void>(va_arg(values, long double)) : static_cast<void>(va_arg(values, double));
    } else if (is_among(*next, "cdiouxXpns")) {
        va_arg(values, long); // each of these fills one word
    } else if (!is_among(*next, "%m")) {
        return nullptr;
    }
    return next;
}

/// Returns the length of the whole text, as vsnprintf() does, and leaves `values` as they are.
int format_into(char* to, std::size_t room, const char* format, va_list values) noexcept
{
    va_list copy;
    va_copy(copy, values);
    const int length = __real_vsnprintf(to, room, format, copy);
    va_end(copy);
    return length;
}

/// Reports what formatting reads, and returns the length.
int measure(const char* format, va_list values, site at) noexcept
{
    read_string(format, at);
    va_list copy;
    va_copy(copy, values);
    for (const char* next = format; next && *next != '\0'; next = next ? next + 1 : nullptr) {
        if (*next == '%')
            next = read_conversion(next + 1, copy, at);
    }
    va_end(copy);
    return format_into(nullptr, 0, format, values);
}

int print_to_string(char* to, std::size_t room, const char* format, va_list values, site at) noexcept
{
    const int length = measure(format, values, at);
    if (length < 0)
        return length;
    const std::size_t size = static_cast<std::size_t>(length) < room ? static_cast<std::size_t>(length) + 1 : room;
    will_write(to, size, at);
    return format_into(to, size, format, values);
}

int print_to_block(char** to, const char* format, va_list values, site at) noexcept
{
    const int length = measure(format, values, at);
    if (length < 0)
        return length;
    const std::size_t size = static_cast<std::size_t>(length) + 1;
    set(*to, reinterpret_cast<char*>(allocate_block(size, 1, at)), at);
    return print_to_string(*to, size, format, values, at);
}

template <typename File>
requires std::same_as<File, FILE*> || std::same_as<File, int>
int print_to_file(File file, const char* format, va_list values, site at) noexcept
{
    const int length = measure(format, values, at);
    if (length <= 0)
        return length;
    const auto size = static_cast<std::size_t>(length);
    char nearby[512];
    char* const text = size < sizeof(nearby) ? nearby : reinterpret_cast<char*>(allocate_block(size + 1, 1, at));
    format_into(text, size + 1, format, values);
    return static_cast<int>(send(file, text, size));
}

int print_line(FILE* stream, site at, const char* format, ...) noexcept
{
    va_list values;
    va_start(values, format);
    const int length = print_to_file(stream, format, values, at);
    va_end(values);
    return length;
}

} // namespace

#define KSYNC_LIST(...) __VA_ARGS__

/// Defines a function with "..." and its twin with a va_list. `leading` are the parameters before the format.
#define KSYNC_PRINTS(name, twin, leading, function, ...) \
    int __wrap_##twin(KSYNC_LIST leading const char* format, va_list values) \
    { \
        return function(__VA_ARGS__, format, values, KSYNC_RETURN_SITE); \
    } \
    int __wrap_##name(KSYNC_LIST leading const char* format, ...) \
    { \
        va_list values; \
        va_start(values, format); \
        const int length = function(__VA_ARGS__, format, values, KSYNC_RETURN_SITE); \
        va_end(values); \
        return length; \
    }

extern "C" {

KSYNC_PRINTS(printf, vprintf, (), print_to_file, stdout)
KSYNC_PRINTS(fprintf, vfprintf, (FILE * stream, ), print_to_file, stream)
KSYNC_PRINTS(dprintf, vdprintf, (int descriptor, ), print_to_file, descriptor)
KSYNC_PRINTS(sprintf, vsprintf, (char* to, ), print_to_string, to, ~std::size_t{0})
KSYNC_PRINTS(snprintf, vsnprintf, (char* to, std::size_t room, ), print_to_string, to, room)
KSYNC_PRINTS(asprintf, vasprintf, (char** to, ), print_to_block, to)
KSYNC_PRINTS(__printf_chk, __vprintf_chk, (int, ), print_to_file, stdout)
KSYNC_PRINTS(__fprintf_chk, __vfprintf_chk, (FILE * stream, int, ), print_to_file, stream)
KSYNC_PRINTS(__dprintf_chk, __vdprintf_chk, (int descriptor, int, ), print_to_file, descriptor)
KSYNC_PRINTS(__sprintf_chk, __vsprintf_chk, (char* to, int, std::size_t room, ), print_to_string, to, room)
KSYNC_PRINTS(__snprintf_chk, __vsnprintf_chk, (char* to, std::size_t room, int, std::size_t, ), print_to_string, to,
             room)

int __wrap_puts(const char* text) { return print_line(stdout, KSYNC_RETURN_SITE, "%s\n", text); }
int __wrap_fputs(const char* text, FILE* stream) { return print_line(stream, KSYNC_RETURN_SITE, "%s", text); }
int __wrap_putchar(int character) { return send_character(stdout, character); }
int __wrap_putc(int character, FILE* stream) { return send_character(stream, character); }

void __wrap_perror(const char* text)
{
    const bool has_text = text && *text != '\0';
    print_line(stderr, KSYNC_RETURN_SITE, "%s%s%m\n", has_text ? text : "", has_text ? ": " : "");
}

std::size_t __wrap_fwrite(const char* first, std::size_t each, std::size_t count, FILE* stream)
{
    will_read(first, each * count, KSYNC_RETURN_SITE);
    return each == 0 || count == 0 ? 0 : send(stream, first, each * count) / each;
}

ssize_t __wrap_write(int descriptor, const char* first, std::size_t size)
{
    will_read(first, size, KSYNC_RETURN_SITE);
    return send(descriptor, first, size);
}

int __wrap_fflush(FILE* stream) { return !stream || is_standard(stream) ? 0 : __real_fflush(stream); }

// Buffering changes nothing that a program may count on, and the real streams are the checker's.
int __wrap_setvbuf() { return 0; }
void __wrap_setbuf() {}
void __wrap_setlinebuf() {}
/// std::ios_base::sync_with_stdio().
bool __wrap__ZNSt8ios_base15sync_with_stdioEb() { return true; }

[[gnu::alias("__wrap_putc")]] int __wrap_fputc(int, FILE*);
[[gnu::alias("__wrap_putc")]] int __wrap_putc_unlocked(int, FILE*);
[[gnu::alias("__wrap_putc")]] int __wrap_fputc_unlocked(int, FILE*);
[[gnu::alias("__wrap_putchar")]] int __wrap_putchar_unlocked(int);
[[gnu::alias("__wrap_fputs")]] int __wrap_fputs_unlocked(const char*, FILE*);
[[gnu::alias("__wrap_fwrite")]] std::size_t __wrap_fwrite_unlocked(const char*, std::size_t, std::size_t, FILE*);

// The command sees the program's own calls of unknown functions, but the C++ library's streams call these.

FILE* __wrap_fopen(const char* path, const char* mode) { return use_file("fopen()"), __real_fopen(path, mode); }
[[gnu::alias("__wrap_fopen")]] FILE* __wrap_fopen64(const char*, const char*);
int __wrap_getc(FILE* stream) { return before_input(stream == stdin), __real_getc(stream); }
void __wrap_getwc() { stop_at_unseen("a stream of wide characters"); }
[[gnu::alias("__wrap_getwc")]] void __wrap_putwc();

std::size_t __wrap_fread(std::byte* first, std::size_t each, std::size_t count, FILE* stream)
{
    before_input(stream == stdin);
    will_write(first, each * count, KSYNC_RETURN_SITE);
    return __real_fread(first, each, count, stream);
}

ssize_t __wrap_read(int descriptor, std::byte* first, std::size_t size)
{
    before_input(descriptor == 0);
    // All threads run on one, so a read that blocked would block the writer too.
    if (lseek(descriptor, 0, SEEK_CUR) < 0 && errno == ESPIPE)
        stop_at_unseen("a read of a pipe or a socket");
    will_write(first, size, KSYNC_RETURN_SITE);
    return __real_read(descriptor, first, size);
}
}

} // namespace ksync::detail::model::runtime
