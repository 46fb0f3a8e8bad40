# SPDX-License-Identifier: GPL-3.0-or-later
find_package(benchmark REQUIRED)
add_executable(jscc_bench bench.cc)
target_link_libraries(jscc_bench PRIVATE jscc-coding jscc-plain benchmark::benchmark)
