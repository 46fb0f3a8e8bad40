// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench/bench.h"
#include <gnuradio/jscc/instruction_set.h>

#include <cstring>

using namespace gr::jscc;
using namespace gr::jscc::bench;

namespace {

template <typename... Arguments>
void add(const std::string& name, int rounds, Arguments... arguments)
{
    benchmark::RegisterBenchmark(name.c_str(), arguments...)
        ->Iterations(rounds)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
}

} // namespace

int main(int count, char** arguments)
{
    std::vector<char*> all(arguments, arguments + count);
    std::string table = "--benchmark_counters_tabular=true";
    all.insert(all.begin() + 1, table.data());
    benchmark::Initialize(&++count, all.data());
    const bool thorough = count == 2 && std::strcmp(all[1], "--all") == 0;
    if (!thorough && benchmark::ReportUnrecognizedArguments(count, all.data()))
        return 2;
    benchmark::AddCustomContext("instruction set", instruction_set());
    benchmark::AddCustomContext("columns", "docs/performance.md explains them");

    for (const auto& preset : presets())
        add("speed/" + preset, 1, speed, preset);
    add("peers/2304", 40, peers, 2304);
    add("peers/64800", 10, peers, 64800);
    for (const char* preset :
         { "gmac-p0.1-var1", "uep-p0.1-bsc0.01", "ra-p0.1-rate0.475", "ldpc-rate0.5",
           "rcm-uniform", "rcm-mac-8users", "rcm-cis-2users", "rcm-markov-s1" })
        add(std::string("tenfold/") + preset, 2, tenfold, preset);
    add("transform/bwt-s3", 12, transform);
    for (const auto& preset :
         thorough ? presets() : std::vector<std::string>{ "gmac-p0.1-var1" })
        if (const auto code = load_code(preset);
            code->channel().noise_variance(1) > 0 && has_plain_decoder(*code))
            add("loss/" + preset, code->symbols(0) > 10000 ? 10 : 60, loss, preset);
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
