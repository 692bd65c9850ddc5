// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "source_map.hpp"
#include "variables.hpp"
#include <algorithm>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

bool is_under(const std::vector<std::string>& folders, const char* file)
{
    const std::string path = tool::fs::path(file).lexically_normal();
    return std::ranges::any_of(folders, [&](const std::string& each) { return path.starts_with(each); });
}

std::string_view folder_of(std::string_view file) { return file.substr(0, file.rfind('/')); }

std::span<const Dwarf_Op> location_of(Dwarf_Die& variable)
{
    Dwarf_Attribute attribute{};
    Dwarf_Op* steps = nullptr;
    std::size_t count = 0;
    return dwarf_getlocation(dwarf_attr(&variable, DW_AT_location, &attribute), &steps, &count) == 0
               ? std::span<const Dwarf_Op>(steps, count)
               : std::span<const Dwarf_Op>();
}

site call_site_of(Dwarf_Die& inlined)
{
    Dwarf_Attribute attribute{};
    Dwarf_Word file = 0;
    Dwarf_Word line = 0;
    Dwarf_Die unit{};
    Dwarf_Files* files = nullptr;
    dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_file, &attribute), &file);
    dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_line, &attribute), &line);
    dwarf_getsrcfiles(dwarf_diecu(&inlined, &unit, nullptr, nullptr), &files, nullptr);
    const char* const name = files ? dwarf_filesrc(files, file, nullptr, nullptr) : nullptr;
    return site(name ? name : "", static_cast<u32>(line));
}

/// The scopes of a function that hold the address, from the function itself inwards.
std::vector<Dwarf_Die> scopes_at(Dwarf_Die function, Dwarf_Addr address)
{
    std::vector<Dwarf_Die> scopes{function};
    Dwarf_Die child{};
    for (int end = dwarf_child(&function, &child); end == 0;) {
        if (dwarf_tag(&child) != DW_TAG_subprogram && dwarf_haspc(&child, address) > 0)
            end = dwarf_child(&scopes.emplace_back(child), &child);
        else
            end = dwarf_siblingof(&child, &child);
    }
    return scopes;
}

std::string name_in(const std::map<Dwarf_Addr, Dwarf_Die>& variables, Dwarf_Addr address, u32 size)
{
    auto found = variables.upper_bound(address);
    if (found == variables.begin())
        return "";
    --found;
    return name_within(found->second, address - found->first, size);
}

} // namespace

source_map::source_map(tool::fs::path library, const std::byte* loaded_at, header_folders folders)
    : path_(std::move(library)), base_(loaded_at), folders_(std::move(folders))
{
    for (std::vector<std::string>* list : {&folders_.layers, &folders_.system, &folders_.trees}) {
        for (std::string& each : *list) {
            std::error_code ignored;
            const tool::fs::path given(each);
            each = (tool::fs::is_regular_file(given, ignored) ? given : given / "").lexically_normal();
        }
    }
}

void source_map::index()
{
    if (info_)
        return;
    Dwfl_Module* const module = info_.emplace(path_).module();
    Dwarf_Addr bias = 0;
    for (Dwarf_Die* unit = nullptr; module && (unit = dwfl_module_nextcu(module, unit, &bias));)
        index_under(*unit);
}

void source_map::index_under(Dwarf_Die parent) // NOLINT(misc-no-recursion): scopes nest
{
    Dwarf_Die child{};
    for (int end = dwarf_child(&parent, &child); end == 0; end = dwarf_siblingof(&child, &child)) {
        const int tag = dwarf_tag(&child);
        if (tag == DW_TAG_subprogram) {
            Dwarf_Addr base = 0;
            Dwarf_Addr first = 0;
            Dwarf_Addr last = 0;
            for (std::ptrdiff_t next = 0; (next = dwarf_ranges(&child, next, &base, &first, &last)) > 0;)
                functions_.emplace(first, child);
        } else if (tag == DW_TAG_variable) {
            // A global's location is its address, and a thread-local's is its offset and one more operation.
            const std::span<const Dwarf_Op> steps = location_of(child);
            if (steps.size() == 1 && steps[0].atom == DW_OP_addr)
                globals_.emplace(steps[0].number, child);
            else if (steps.size() == 2 && steps[1].atom == DW_OP_form_tls_address)
                thread_locals_.emplace(steps[0].number, child);
        } else if ((tag == DW_TAG_structure_type || tag == DW_TAG_class_type) &&
                   dwarf_hasattr(&child, DW_AT_byte_size)) {
            types_.emplace(entry_name(child), child);
        }
        index_under(child);
    }
}

std::optional<Dwarf_Die> source_map::function_at(Dwarf_Addr address)
{
    index();
    auto found = functions_.upper_bound(address);
    if (found == functions_.begin() || dwarf_haspc(&(--found)->second, address) <= 0)
        return std::nullopt;
    return found->second;
}

const std::vector<source_map::frame_line>& source_map::frames_at(const std::byte* return_address)
{
    const auto [known, is_new] = frames_.try_emplace(return_address);
    // The return address less one is inside the call instruction.
    const auto address = static_cast<Dwarf_Addr>(return_address - 1 - base_);
    std::optional<Dwarf_Die> function = is_new ? function_at(address) : std::nullopt;
    Dwarf_Die unit{};
    Dwarf_Line* const row =
        function ? dwarf_getsrc_die(dwarf_diecu(&*function, &unit, nullptr, nullptr), address) : nullptr;
    if (!row)
        return known->second;
    int line = 0;
    dwarf_lineno(row, &line);
    site at(dwarf_linesrc(row, nullptr, nullptr), static_cast<u32>(line));
    for (std::vector<Dwarf_Die> scopes = scopes_at(*function, address); !scopes.empty(); scopes.pop_back()) {
        if (dwarf_tag(&scopes.back()) != DW_TAG_lexical_block)
            known->second.push_back({std::exchange(at, call_site_of(scopes.back())), entry_name(scopes.back())});
    }
    return known->second;
}

bool source_map::is_layer(const char* file)
{
    if (folders_.layers.empty())
        return false;
    const auto [known, is_new] = layer_files_.try_emplace(file);
    if (is_new)
        known->second = is_under(folders_.layers, file);
    return known->second;
}

bool source_map::is_system(const char* file) const { return is_under(folders_.system, file); }

bool source_map::is_in_layer(site at)
{
    if (at.line != site::by_address)
        return false;
    const std::vector<frame_line>& frames = frames_at(reinterpret_cast<const std::byte*>(at.file));
    return frames.empty() || is_layer(frames[0].at.file);
}

source_map::origin source_map::origin_of(const char* file)
{
    const auto [known, is_new] = origins_.try_emplace(file);
    const auto has_it_as_header = [&](const std::string& tree) { return is_under({tree + "include/"}, file); };
    if (is_new) {
        known->second = !is_under(folders_.trees, file)                         ? origin::users
                        : std::ranges::any_of(folders_.trees, has_it_as_header) ? origin::tree_header
                                                                                : origin::tree_source;
    }
    return known->second;
}

std::pair<source_map::origin, const std::byte*> source_map::origin_of(std::span<const std::byte* const> callers)
{
    origin inner = origin::users;
    const std::byte* named = nullptr;
    for (const std::byte* caller : callers) {
        for (const frame_line& each : frames_at(caller)) {
            const origin own = origin_of(each.at.file);
            named = named || is_layer(each.at.file) ? named : caller;
            if (own == origin::tree_source)
                return {own, caller};
            if (own == origin::tree_header)
                inner = own;
            else if (!is_layer(each.at.file))
                return {inner, named};
        }
    }
    return {inner, named};
}

source_map::user_line source_map::line_of(site at, std::span<const std::byte* const> callers)
{
    if (is_own_line(at) || callers.empty())
        return {at.line == site::by_address ? site("", 0) : at, {}};
    // What lies within the call is the runtime's.
    const auto call = std::ranges::find(callers, reinterpret_cast<const std::byte*>(at.file));
    const char* innermost = nullptr;
    user_line found;
    for (const std::byte* caller : std::span(call != callers.end() ? call : callers.begin(), callers.end())) {
        for (const frame_line& each : frames_at(caller)) {
            if (!innermost)
                innermost = (found.at = each.at).file;
            if (!is_layer(each.at.file) &&
                !(folder_of(each.at.file) == folder_of(innermost) && is_system(each.at.file)))
                return {each.at, found.called};
            found.called = each.function;
        }
    }
    return found;
}

std::string source_map::member_of(std::string_view type, std::size_t offset, u32 size)
{
    index();
    const auto found = types_.find(type);
    return found != types_.end() ? member_name(found->second, offset, size) : "";
}

std::string source_map::global_at(const std::byte* address, u32 size)
{
    index();
    return name_in(globals_, static_cast<Dwarf_Addr>(address - base_), size);
}

std::string source_map::thread_local_at(std::size_t offset, u32 size)
{
    index();
    return name_in(thread_locals_, offset, size);
}

std::string source_map::local_at(const std::byte* frame, const std::byte* code, place where)
{
    const auto address = static_cast<Dwarf_Addr>(code - 1 - base_);
    const std::optional<Dwarf_Die> function = function_at(address);
    // Offsets count from above the frame pointer and the return address.
    const auto offset = static_cast<Dwarf_Word>(where.address - frame) - 2 * sizeof(frame);
    for (Dwarf_Die scope : function ? scopes_at(*function, address) : std::vector<Dwarf_Die>()) {
        Dwarf_Die child{};
        for (int end = dwarf_child(&scope, &child); end == 0; end = dwarf_siblingof(&child, &child)) {
            const std::span<const Dwarf_Op> steps = location_of(child);
            if (steps.size() != 1 || steps[0].atom != DW_OP_fbreg)
                continue;
            const std::string name = name_within(child, offset - steps[0].number, where.size);
            int line = 0;
            if (const char* const file = dwarf_decl_file(&child);
                !name.empty() && file && dwarf_decl_line(&child, &line) == 0)
                return fmt::format("{} ({}:{})", name, tool::fs::path(file).filename().native(), line);
        }
    }
    return "";
}

std::string short_path(const char* file)
{
    const std::string path = file;
    if (const std::size_t start = path.rfind("/kernel/include/ksync/"); start != std::string::npos)
        return path.substr(start + std::string_view("/kernel/include/").size());
    for (const std::string_view root : {"/tools/model/", "/tools/harness/", "/tools/litmus/", "/tools/try/"}) {
        if (const std::size_t start = path.rfind(root); start != std::string::npos)
            return path.substr(start + 1);
    }
    return path;
}

} // namespace ksync::detail::model
