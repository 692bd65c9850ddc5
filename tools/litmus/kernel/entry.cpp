// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The module only counts. The command judges, since it also has the model.
#include <tools/harness/kernel/entry.hpp>
#include <tools/litmus/run.hpp>

using namespace ksync::detail;

namespace {

constinit litmus::settings settings;

class line_writer final : public litmus::observer {
public:
    void take(const litmus::observation& made) override { ksync_host_write(litmus::line_of(made).end_line().c_str()); }
};

} // namespace

KSYNC_DEFINE_OPTION_ENTRIES(settings, litmus::all_tests())

const char* ksync_harness_run()
{
    line_writer results;
    return litmus::run(settings, results) ? "complete" : "incomplete";
}

bool ksync_harness_left_threads() { return false; }
