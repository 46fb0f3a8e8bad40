# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(cppunit REQUIRED IMPORTED_TARGET cppunit)

add_library(jscc-plain STATIC plain_decoder.cc plain_rcm_decoder.cc)
target_link_libraries(jscc-plain PRIVATE jscc-coding)

add_executable(jscc_test
    main.cc
    test_allocations.cc
    test_approximations.cc
    test_bits.cc
    test_check_nodes.cc
    test_joint_checks.cc
    test_matcher.cc
    test_coarse_checks.cc
    test_sample_node.cc
    test_separate_channels.cc
    test_state_nodes.cc
    test_sum_checks.cc
    test_threads.cc
    test_vector_path.cc)
target_link_libraries(jscc_test PRIVATE jscc-coding jscc-plain PkgConfig::cppunit)
add_test(NAME test_kernels COMMAND jscc_test)
