// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The functions of <string.h> report what they read and write.
#include "internal.hpp"

extern "C" {
int __real_memcmp(const std::byte* left, const std::byte* right, std::size_t size) noexcept;
const std::byte* __real_memchr(const std::byte* first, int wanted, std::size_t size) noexcept;
int __real_strncmp(const char* left, const char* right, std::size_t most) noexcept;
void __real_qsort(std::byte* first, std::size_t count, std::size_t each, int (*compare)(std::byte*, std::byte*));
}

namespace ksync::detail::model::runtime {

namespace {

constexpr std::size_t any_length = ~std::size_t{0};

std::byte* copy_bytes(std::byte* to, const std::byte* from, std::size_t size, site at) noexcept
{
    will_read(from, size, at);
    will_write(to, size, at);
    return __real_memmove(to, from, size);
}

std::byte* fill_bytes(std::byte* to, int value, std::size_t size, site at) noexcept
{
    will_write(to, size, at);
    return __real_memset(to, value, size);
}

/// Returns where it has put the terminator.
char* copy_string(char* to, const char* from, std::size_t most, site at) noexcept
{
    const std::size_t length = read_string(from, at, most);
    will_write(to, length + 1, at);
    __real_memmove(reinterpret_cast<std::byte*>(to), bytes_of(from), length);
    to[length] = '\0';
    return to + length;
}

char* duplicate(const char* text, std::size_t most, site at) noexcept
{
    auto* const copy = reinterpret_cast<char*>(allocate_block(read_string(text, at, most) + 1, 1, at));
    copy_string(copy, text, most, at);
    return copy;
}

int compare_strings(const char* left, const char* right, std::size_t most, site at) noexcept
{
    std::size_t same = 0;
    while (same < most && left[same] == right[same] && left[same] != '\0')
        ++same;
    const std::size_t size = same < most ? same + 1 : same;
    will_read(left, size, at);
    will_read(right, size, at);
    return __real_strncmp(left, right, most);
}

} // namespace

#define KSYNC_SEARCHES_FOR_CHARACTER(name) \
    const char* __real_##name(const char* text, int wanted) noexcept; \
    const char* __wrap_##name(const char* text, int wanted) \
    { \
        read_string(text, KSYNC_RETURN_SITE); \
        return __real_##name(text, wanted); \
    }

#define KSYNC_READS_TWO_STRINGS(Result, name) \
    Result __real_##name(const char* first, const char* other) noexcept; \
    Result __wrap_##name(const char* first, const char* other) \
    { \
        read_string(first, KSYNC_RETURN_SITE); \
        read_string(other, KSYNC_RETURN_SITE); \
        return __real_##name(first, other); \
    }

extern "C" {

std::byte* __wrap_memmove(std::byte* to, const std::byte* from, std::size_t size)
{
    return copy_bytes(to, from, size, KSYNC_RETURN_SITE);
}

std::byte* __wrap_mempcpy(std::byte* to, const std::byte* from, std::size_t size)
{
    return copy_bytes(to, from, size, KSYNC_RETURN_SITE) + size;
}

std::byte* __wrap_memset(std::byte* to, int value, std::size_t size)
{
    return fill_bytes(to, value, size, KSYNC_RETURN_SITE);
}

void __wrap_bzero(std::byte* to, std::size_t size) { fill_bytes(to, 0, size, KSYNC_RETURN_SITE); }

int __wrap_memcmp(const std::byte* left, const std::byte* right, std::size_t size)
{
    will_read(left, size, KSYNC_RETURN_SITE);
    will_read(right, size, KSYNC_RETURN_SITE);
    return __real_memcmp(left, right, size);
}

const std::byte* __wrap_memchr(const std::byte* first, int wanted, std::size_t size)
{
    const std::byte* const found = __real_memchr(first, wanted, size);
    will_read(first, found ? static_cast<std::size_t>(found - first) + 1 : size, KSYNC_RETURN_SITE);
    return found;
}

std::size_t __wrap_strlen(const char* text) { return read_string(text, KSYNC_RETURN_SITE); }
std::size_t __wrap_strnlen(const char* text, std::size_t most) { return read_string(text, KSYNC_RETURN_SITE, most); }
char* __wrap_strcpy(char* to, const char* from) { return copy_string(to, from, any_length, KSYNC_RETURN_SITE), to; }
char* __wrap_stpcpy(char* to, const char* from) { return copy_string(to, from, any_length, KSYNC_RETURN_SITE); }
char* __wrap_strdup(const char* text) { return duplicate(text, any_length, KSYNC_RETURN_SITE); }
char* __wrap_strndup(const char* text, std::size_t most) { return duplicate(text, most, KSYNC_RETURN_SITE); }

char* __wrap_strncpy(char* to, const char* from, std::size_t size)
{
    const std::size_t length = read_string(from, KSYNC_RETURN_SITE, size);
    clear(to, size, KSYNC_RETURN_SITE);
    __real_memmove(reinterpret_cast<std::byte*>(to), bytes_of(from), length);
    return to;
}

char* __wrap_strcat(char* to, const char* from)
{
    return copy_string(to + read_string(to, KSYNC_RETURN_SITE), from, any_length, KSYNC_RETURN_SITE), to;
}

char* __wrap_strncat(char* to, const char* from, std::size_t most)
{
    return copy_string(to + read_string(to, KSYNC_RETURN_SITE), from, most, KSYNC_RETURN_SITE), to;
}

int __wrap_strcmp(const char* left, const char* right)
{
    return compare_strings(left, right, any_length, KSYNC_RETURN_SITE);
}

int __wrap_strncmp(const char* left, const char* right, std::size_t most)
{
    return compare_strings(left, right, most, KSYNC_RETURN_SITE);
}

KSYNC_SEARCHES_FOR_CHARACTER(strchr)
KSYNC_SEARCHES_FOR_CHARACTER(strrchr)
KSYNC_READS_TWO_STRINGS(const char*, strstr)
KSYNC_READS_TWO_STRINGS(const char*, strpbrk)
KSYNC_READS_TWO_STRINGS(std::size_t, strspn)
KSYNC_READS_TWO_STRINGS(std::size_t, strcspn)
KSYNC_READS_TWO_STRINGS(int, strcasecmp)

void __wrap_qsort(std::byte* first, std::size_t count, std::size_t each, int (*compare)(std::byte*, std::byte*))
{
    will_write(first, count * each, KSYNC_RETURN_SITE);
    __real_qsort(first, count, each, compare);
}

// A fortified form has one more argument, last.
[[gnu::alias("__wrap_memmove")]] std::byte* __wrap_memcpy(std::byte*, const std::byte*, std::size_t);
[[gnu::alias("__wrap_memmove")]] std::byte* __wrap___memcpy_chk(std::byte*, const std::byte*, std::size_t);
[[gnu::alias("__wrap_memmove")]] std::byte* __wrap___memmove_chk(std::byte*, const std::byte*, std::size_t);
[[gnu::alias("__wrap_memset")]] std::byte* __wrap___memset_chk(std::byte*, int, std::size_t);
[[gnu::alias("__wrap_strcpy")]] char* __wrap___strcpy_chk(char*, const char*);
[[gnu::alias("__wrap_bzero")]] void __wrap_explicit_bzero(std::byte*, std::size_t);
[[gnu::alias("__wrap_memcmp")]] int __wrap_bcmp(const std::byte*, const std::byte*, std::size_t);
}

} // namespace ksync::detail::model::runtime
