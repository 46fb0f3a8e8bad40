# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(python REQUIRED IMPORTED_TARGET python3-embed)

function(jscc_fuzzers source library)
    foreach(parser IN LISTS ARGN)
        add_executable(fuzz_${parser} ${source})
        target_compile_definitions(fuzz_${parser} PRIVATE JSCC_PARSER="${parser}")
        target_link_libraries(fuzz_${parser} PRIVATE ${library})
        target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
    endforeach()
endfunction()

jscc_fuzzers(parsers.cc jscc-coding alist code_file link messages ofdm qc radio requests sensors)
jscc_fuzzers(python_parsers.cc PkgConfig::python log pieces sigmf sweep)
