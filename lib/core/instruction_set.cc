// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include <gnuradio/jscc/instruction_set.h>

#include <hwy/targets.h>

namespace gr::jscc {
namespace {

// A sole target runs with no dispatch, so Highway is not asked about it. Version 1.0.3
// would deny NEON to a Raspberry Pi, for lack of the AES that no kernel uses.
std::vector<std::int64_t> usable_targets()
{
    if constexpr (HWY_TARGETS == HWY_STATIC_TARGET)
        return { HWY_STATIC_TARGET };
    return hwy::SupportedAndGeneratedTargets();
}

// Read once: forcing a target hides the others from Highway.
const std::vector<std::int64_t>& targets()
{
    static const auto all = usable_targets();
    return all;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const auto target : targets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

std::string instruction_set() { return hwy::TargetName(usable_targets().front()); }

void use_instruction_set(const std::string& name)
{
    for (const auto target : targets()) {
        if (name.empty() || name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(name.empty() ? 0 : target);
            return;
        }
    }
    refuse("instruction set '{}' is not available; this machine has {}", name,
           fmt::join(instruction_sets(), ", "));
}

} // namespace gr::jscc
