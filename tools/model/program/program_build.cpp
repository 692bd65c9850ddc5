// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "program_build.hpp"
#include "program_cache.hpp"

namespace ksync::tool {

namespace {

built_program build_kernel_code(const user_files& files, linux_layer::headers chosen, const fs::path& library)
{
    const linux_layer layer(files, chosen, library.parent_path());
    const auto compiler = [&](std::size_t index, const word_list& more) {
        const word_list words = is_c(files.sources[index])
                                    ? layer.compiler("tools/model")
                                    : compiler_for(false, "tools/model") + files.preprocessor_flags();
        return words + more + files.input(index);
    };
    const checker_build build{.files = files, .compiler = compiler, .kernel = &layer};
    return {checker_command(library) + layer.checker_flags(), build.make(library)};
}

} // namespace

built_program build_program(const user_files& files, const fs::path& library)
{
    if (!is_kernel_code(files)) {
        const auto compiler = [&](std::size_t index, const word_list& more) {
            return compiler_for(is_c(files.sources[index]), "tools/model") + word_list{"-pthread"} + more +
                   files.preprocessor_flags() + files.input(index);
        };
        return {checker_command(library), make_or_reuse({files, compiler}, library)};
    }
    const linux_layer::headers first = linux_layer::choices_for(files).front();
    built_program built = build_kernel_code(files, first, library);
    if (!built.error || !built.error->starts_with("does not compile"))
        return built;
    if (first == linux_layer::headers::tree)
        return build_kernel_code(files, linux_layer::headers::usual_of_tree, library);
    *built.error += advice_without_tree;
    return built;
}

} // namespace ksync::tool
