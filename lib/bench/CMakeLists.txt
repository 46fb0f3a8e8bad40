find_package(benchmark REQUIRED)
pkg_check_modules(itpp REQUIRED IMPORTED_TARGET itpp)

add_executable(jscc_bench bench.cc loss.cc peers.cc scaling.cc speed.cc)
target_link_libraries(jscc_bench PRIVATE jscc-blocks jscc-coding jscc-plain benchmark::benchmark
    gnuradio::gnuradio-blocks gnuradio::gnuradio-fec PkgConfig::itpp)
