// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <optional> // for std::hash, since a freestanding library may lack <functional>
#if __STDC_HOSTED__
#include <string_view>
#endif

namespace ksync::detail {

/// Names the view type of a standard string, or of such a view.
template <Object Key>
struct text_view {};

#if __STDC_HOSTED__
template <Object Char, Object Allocator>
struct text_view<std::basic_string<Char, std::char_traits<Char>, Allocator>> {
    using type = std::basic_string_view<Char>;
};

template <Object Char>
struct text_view<std::basic_string_view<Char>> {
    using type = std::basic_string_view<Char>;
};
#endif

template <typename Key>
concept Text = std::default_initializable<std::hash<typename text_view<Key>::type>>;

template <typename H, typename Key>
concept HashOf = std::regular_invocable<const H&, const Key&> &&
    std::integral<std::remove_cvref_t<std::invoke_result_t<const H&, const Key&>>>;

/// Makes each bit of the result depend on all of the argument's. It is a bijection, so it adds no collision.
constexpr u64 avalanche(u64 bits) noexcept
{
    bits = scatter(bits ^ bits >> 32);
    bits = scatter(bits ^ bits >> 29);
    return bits ^ bits >> 32;
}

#ifdef __SIZEOF_INT128__
/// Both halves of the product, so that each bit of the result depends on most of the factors'.
[[gnu::always_inline]] inline u64 folded_product(u64 left, u64 right) noexcept
{
    const auto product = __extension__ static_cast<unsigned __int128>(left) * right;
    return static_cast<u64>(product) ^ static_cast<u64>(product >> 64);
}

/// Each lookup waits for this, and it takes a third of avalanche()'s time.
[[gnu::always_inline]] inline u64 mixed(u64 bits) noexcept { return folded_product(bits, scatter(1)); }

template <std::unsigned_integral Bits>
[[gnu::always_inline]] inline u64 bits_at(const u8* bytes) noexcept
{
    Bits bits;
    __builtin_memcpy(&bits, bytes, sizeof(bits));
    return bits;
}

/// One multiplication for 16 bytes. The last step overlaps the one before it, so no loop runs over single bytes.
inline u64 hash_bytes(const u8* bytes, std::size_t count) noexcept
{
    // No word of UTF-8, UTF-16 or UTF-32 equals this, so in text the first factor is never 0.
    constexpr u64 odd_bytes = 0xdbf9dbc1d8ffd8c1;
    u64 state = scatter(count + 1);
    u64 first = 0;
    u64 last = 0;
    if (count >= 8) {
        const u8* const end = bytes + count;
        for (const u8* next = bytes; end - next > 16; next += 16)
            state = folded_product(bits_at<u64>(next) ^ odd_bytes, bits_at<u64>(next + 8) ^ state) + state;
        first = bits_at<u64>(count >= 16 ? end - 16 : bytes);
        last = bits_at<u64>(end - 8);
    } else if (count >= 4) {
        first = bits_at<u32>(bytes);
        last = bits_at<u32>(bytes + count - 4);
    } else if (count != 0) {
        first = u64{bytes[0]} << 16 | u64{bytes[count / 2]} << 8 | bytes[count - 1];
    }
    return folded_product(first ^ odd_bytes, last ^ state);
}

template <Text Key>
u64 hash_text(const Key& key) noexcept
{
    return hash_bytes(reinterpret_cast<const u8*>(key.data()), key.size() * sizeof(key[0]));
}
#else
inline u64 mixed(u64 bits) noexcept { return avalanche(bits); }

template <Text Key>
u64 hash_text(const Key& key) noexcept
{
    return std::hash<typename text_view<Key>::type>()(key);
}
#endif

/// std::hash, but for integers, of which that drops the bits that a size_t cannot hold, and for strings.
struct key_hash {
    template <Object Key>
    requires std::integral<Key> || std::default_initializable<std::hash<Key>>
    constexpr u64 operator()(const Key& key) const noexcept(std::is_scalar_v<Key>)
    {
        if constexpr (std::is_enum_v<Key>)
            return (*this)(static_cast<std::underlying_type_t<Key>>(key));
        else if constexpr (Text<Key>)
            return hash_text(key);
        else if constexpr (!std::integral<Key>)
            return std::hash<Key>()(key);
        else if constexpr (sizeof(Key) > sizeof(u64))
            return static_cast<u64>(key) ^ avalanche(static_cast<u64>(key >> 64));
        else
            return static_cast<u64>(key);
    }
};

/// std::equal_to, which a freestanding library lacks.
struct equal_to {
    template <Object T>
    constexpr bool operator()(const T& left, const T& right) const
    {
        return left == right;
    }

    template <Text T>
    requires(!std::same_as<T, typename text_view<T>::type>) constexpr bool
    operator()(const T& left, typename text_view<T>::type right) const noexcept
    {
        return typename text_view<T>::type(left) == right;
    }
};

template <typename F>
concept Transparent = requires
{
    typename F::is_transparent;
};

template <typename Equal, typename Key>
concept ComparesViews = std::same_as<Equal, equal_to> ||
    (Transparent<Equal>&& std::predicate<const Equal&, const Key&, const typename text_view<Key>::type&>);

/// With the default hash, whatever converts to a view can stand in for a string.
template <typename Other, typename Key, typename Hash, typename Equal>
concept ViewsKey = Text<Key> && std::same_as<Hash, key_hash> && ComparesViews<Equal, Key> &&
    std::convertible_to<const Other&, typename text_view<Key>::type>;

/// A type by which a key can be looked up without being built.
template <typename Other, typename Key, typename Hash, typename Equal>
concept StandsInFor = !std::same_as<Other, Key> && (ViewsKey<Other, Key, Hash, Equal> ||
                                                    (Transparent<Hash> && Transparent<Equal> && HashOf<Hash, Other> &&
                                                     std::predicate<const Equal&, const Key&, const Other&>));

} // namespace ksync::detail
