# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(cppunit REQUIRED IMPORTED_TARGET cppunit)

add_library(jscc-plain STATIC plain_decoder.cc plain_rcm_decoder.cc)
target_link_libraries(jscc-plain PRIVATE jscc-coding)

file(GLOB tests CONFIGURE_DEPENDS test_*.cc)
add_executable(jscc_test main.cc ${tests})
target_link_libraries(jscc_test PRIVATE jscc-coding jscc-plain PkgConfig::cppunit)
add_test(NAME test_kernels
    COMMAND jscc_test -link_ -message -rateless -sensor_histories -plain_decoder)
add_test(NAME test_protocols COMMAND jscc_test link_ message rateless sensor_histories)
# The plain decoder would take minutes under a sanitizer, so these have no label.
add_test(NAME test_error_rates COMMAND jscc_test plain_decoder)
set_tests_properties(test_kernels test_protocols PROPERTIES LABELS native)
