// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <elfutils/libdw.h>
#include <map>
#include <tools/model/execution/steps.hpp>
#include <tools/support/debug_info.hpp>
#include <unordered_map>

namespace ksync::detail::model {

/// Headers whose lines say little without their caller's.
struct header_folders {
    /// The compiler's own, and ksync's.
    std::vector<std::string> layers;
    /// A file in one of these counts as a layer if it shares its folder with the access itself.
    std::vector<std::string> system;
    /// Linux's source.
    std::vector<std::string> trees;
};

/// Finds the lines and the variables of a library's source, by its debug information.
class source_map {
public:
    struct user_line {
        site at{"", 0};
        /// The layer's function that was called there, if any.
        std::string_view called;
    };

    source_map(tool::fs::path library, const std::byte* loaded_at, header_folders folders);

    /// The innermost line that is outside the layers, or else the innermost.
    user_line line_of(site at, std::span<const std::byte* const> callers);
    /// Whether line_of() can do without the callers.
    bool is_own_line(site at) { return at.line != site::by_address && !is_layer(at.file); }
    bool is_in_layer(site at);

    enum class origin : u8 { users, tree_header, tree_source };
    /// Whose code a call is: that of its innermost frame that is in no header of a tree, and no layer. It is a
    /// header's if it comes from the user's code by way of one. The second is the caller whose line says most.
    std::pair<origin, const std::byte*> origin_of(std::span<const std::byte* const> callers);

    // Each is empty if it finds no such variable. A size of 0 means any.
    std::string member_of(std::string_view type, std::size_t offset, u32 size);
    std::string global_at(const std::byte* address, u32 size);
    std::string thread_local_at(std::size_t offset, u32 size);
    /// With the line that declares it. `code` is a return address in the function whose frame pointer is `frame`.
    std::string local_at(const std::byte* frame, const std::byte* code, place where);

private:
    struct frame_line {
        site at;
        std::string_view function;
    };

    void index();
    void index_under(Dwarf_Die parent);
    std::optional<Dwarf_Die> function_at(Dwarf_Addr address);
    /// Innermost first. There are several where functions were inlined.
    const std::vector<frame_line>& frames_at(const std::byte* return_address);
    bool is_layer(const char* file);
    origin origin_of(const char* file);
    [[nodiscard]] bool is_system(const char* file) const;

    tool::fs::path path_;
    const std::byte* base_;
    header_folders folders_;
    std::optional<tool::debug_info> info_;
    std::map<Dwarf_Addr, Dwarf_Die> functions_;
    std::map<Dwarf_Addr, Dwarf_Die> globals_;
    std::map<Dwarf_Addr, Dwarf_Die> thread_locals_;
    std::map<std::string_view, Dwarf_Die> types_;
    std::unordered_map<const std::byte*, std::vector<frame_line>> frames_;
    std::unordered_map<const char*, bool> layer_files_;
    std::unordered_map<const char*, origin> origins_;
};

/// From <ksync/ on for the library's own headers, and else as the compiler had it.
std::string short_path(const char* file);

} // namespace ksync::detail::model
