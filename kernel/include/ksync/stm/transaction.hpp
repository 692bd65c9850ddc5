// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/racy_value.hpp>
#include <ksync/stm/detail/growing_log.hpp>
#include <optional>

namespace ksync {

class stm;

namespace detail {

template <typename T>
concept WordSized = TriviallyCopyable<T> && sizeof(T) <= sizeof(u64);

/// A word and its ownership record: the even time of the last commit to it, plus 1 while a commit owns it.
struct stm_cell : non_movable {
    constexpr explicit stm_cell(u64 initial = 0) noexcept : bits(initial) {}

    atomic<u64> version;
    atomic<u64> bits;
};

template <WordSized T>
constexpr u64 bits_in(T value) noexcept
{

    struct bytes {
        u8 each[sizeof(T)];
    };
    struct {
        u8 each[sizeof(u64)]{};
    } padded;
    const auto own = std::bit_cast<bytes>(value);
    for (std::size_t index = 0; index < sizeof(T); ++index)
        padded.each[index] = own.each[index];
    return std::bit_cast<u64>(padded);
}

/// A variable that only the transactions of one stm use.
template <WordSized T>
class stm_word : public stm_cell {
public:
    /// All zero bytes.
    constexpr stm_word() noexcept = default;
    constexpr explicit stm_word(T initial) noexcept : stm_cell(bits_in(initial)) {}
};

/// The state of one attempt at a transaction's body, reused for each retry. The algorithm is TL2: see stm.
///
/// There are no exceptions in the kernel, so an attempt that cannot go on reports that through its reads: each returns
/// nothing from then on, and the body returns. Its writes are dropped.
class stm_transaction : non_movable {
public:
    /// All reads of one attempt come from one consistent snapshot.
    template <WordSized T>
    [[nodiscard, gnu::always_inline]] std::optional<T> read(const stm_word<T>& word) noexcept
    {
        typename racy_value<T>::image seen;
        if (!read_bits(word, seen.words[0])) [[unlikely]]
            return std::nullopt;
        return seen.value();
    }

    template <WordSized T>
    [[gnu::always_inline]] void write(stm_word<T>& word, std::type_identity_t<T> value) noexcept
    {
        if (pending_write* const earlier = write_to(word))
            earlier->bits = bits_in(value);
        else if (writes_.add({&word, bits_in(value), 0}))
            written_filter_ |= filter_bit(word);
        else
            end_as(state::no_memory);
    }

    /// Once the body returns, waits until a word that it has read changes, and runs it again.
    void retry() noexcept { end_as(state::retrying); }

    /// Once the body returns, the transaction ends with no effect.
    void cancel() noexcept { end_as(state::cancelled); }

private:
    friend stm;
    enum class state : u8 { running, conflicted, committed, retrying, cancelled, no_memory };

    struct pending_write {
        stm_cell* cell;
        u64 bits;
        u64 owned_version;
    };

    explicit stm_transaction(atomic<u64>& clock, wait_list& retriers) noexcept : clock_(clock), retriers_(retriers) {}

    static u64 filter_bit(const stm_cell& cell) noexcept { return u64{1} << (address_hash(&cell) >> 58); }

    void end_as(state ended) noexcept { state_ = state_ == state::running ? ended : state_; }

    [[nodiscard]] bool is_current(u64 version) const noexcept { return version % 2 == 0 && version <= began_; }

    void begin() noexcept
    {
        reads_.clear();
        writes_.clear();
        written_filter_ = 0;
        state_ = state::running;
        began_ = clock_.load(acquire); // pairs with commit(): we see each earlier commit own its words
    }

    [[nodiscard, gnu::always_inline]] pending_write* write_to(const stm_cell& cell) const noexcept
    {
        if (written_filter_ != 0 && (written_filter_ & filter_bit(cell)) != 0) {
            for (pending_write& each : writes_) {
                if (each.cell == &cell)
                    return &each;
            }
        }
        return nullptr;
    }

    [[gnu::always_inline]] bool read_bits(const stm_cell& cell, u64& bits) noexcept
    {
        if (const pending_write* const own = write_to(cell)) {
            bits = own->bits;
            return state_ == state::running;
        }
        const u64 version = cell.version.load(acquire); // pairs with disown()
        bits = cell.bits.load(acquire);                 // pairs with commit(): newer bits show in the version
        if (!is_current(version) || cell.version.load(relaxed) != version) [[unlikely]]
            end_as(state::conflicted);
        else if (!reads_.add(&cell)) [[unlikely]]
            end_as(state::no_memory);
        return state_ == state::running;
    }

    /// Ends the attempt. Returns false after a conflict, when the body must run again.
    [[gnu::always_inline]] bool finish() noexcept
    {
        if (state_ == state::running)
            state_ = writes_.begin() == writes_.end() || commit() ? state::committed : state::conflicted;
        return state_ != state::conflicted;
    }

    bool commit() noexcept
    {
        for (pending_write& each : writes_) {
            u64& version = each.owned_version = each.cell->version.load(relaxed);
            // Acquire pairs with disown(): our store must land after the last owner's.
            if (!is_current(version) ||
                !each.cell->version.compare_exchange_strong(version, version + 1, acquire, relaxed))
                return give_up(&each);
        }
        const auto retriers = retriers_.prepare_wake();
        // Pairs with itself and with begin(): a later time sees the words that we own.
        const u64 now = clock_.fetch_add(2, acq_rel) + 2;

        if (now != began_ + 2 && !reads_still_hold(true))
            return give_up(writes_.end());
        for (const pending_write& each : writes_) {
            each.cell->bits.store(each.bits, release); // pairs with read_bits()
            disown(each, now);
        }
        retriers.wake_all_after_rmw(); // to a waiter, a word has changed once it is owned
        return true;
    }

    bool give_up(const pending_write* unowned) noexcept
    {
        for (const pending_write* each = writes_.begin(); each != unowned; ++each)
            disown(*each, each->owned_version);
        return false;
    }

    static void disown(const pending_write& owned, u64 version) noexcept
    {
        owned.cell->version.store(version, release); // pairs with read_bits() and commit()
    }

    [[nodiscard]] bool reads_still_hold(bool owns_its_writes) const noexcept
    {
        for (const stm_cell* const cell : reads_) {
            if (!is_current(cell->version.load(relaxed)) && !(owns_its_writes && write_to(*cell)))
                return false;
        }
        return true;
    }

    [[nodiscard]] bool await_change(deadline limit) const noexcept
    {
        return limit.remaining() != 0 && retriers_.await(limit, [this] { return !reads_still_hold(false); });
    }

    atomic<u64>& clock_;
    wait_list& retriers_;
    u64 began_ = 0;
    u64 written_filter_ = 0;
    state state_ = state::running;
    growing_log<const stm_cell*> reads_;
    growing_log<pending_write> writes_;
};

} // namespace detail
} // namespace ksync
