# SPDX-License-Identifier: GPL-3.0-or-later

# Presets are compiled in, so that C++ programs and moved installs find them too.
file(GLOB preset_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/presets/*.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_files})
foreach(path IN LISTS preset_files)
    get_filename_component(name ${path} NAME_WLE)
    file(READ ${path} text)
    string(APPEND PRESET_ENTRIES "{ \"${name}\", R\"json(${text})json\" },\n")
endforeach()
configure_file(catalog/preset_files.cc.in preset_files.cc @ONLY)

# Everything but the blocks. The tests link it directly, to reach what is not exported.
add_library(jscc-coding OBJECT
    analysis/density.cc
    analysis/density_evolution.cc
    analysis/joint_node.cc
    bwt/bwt_code.cc
    bwt/frame_layout.cc
    bwt/segments.cc
    bwt/suffix_array.cc
    bwt/transform.cc
    catalog/catalog.cc
    catalog/code_file.cc
    catalog/gr_fec_layout.cc
    catalog/matrix_file.cc
    catalog/tandem.cc
    core/bits.cc
    core/code.cc
    core/crc.cc
    core/files.cc
    core/frame_pairing.cc
    core/instruction_set.cc
    core/json_fields.cc
    decoding/decoder_pool.cc
    decoding/frame_decoder.cc
    decoding/frame_worker.cc
    decoding/incremental_decoder.cc
    decoding/simulation.cc
    ldpc/accumulator_code.cc
    ldpc/check_solver.cc
    ldpc/edge_growth.cc
    ldpc/gathering_sweeper.cc
    ldpc/general_code.cc
    ldpc/joint_engine.cc
    ldpc/ldpc_code.cc
    ldpc/lifted_sweeper.cc
    ldpc/matrix_code.cc
    ldpc/min_sum.cc
    ldpc/profile.cc
    ldpc/systematic_ldpc.cc
    ldpc/uep_ldpc.cc
    models/channel_model.cc
    models/estimation.cc
    models/impulse_tracker.cc
    models/information.cc
    models/laws.cc
    models/limits.cc
    models/markov_source.cc
    models/markov_trellis.cc
    models/noise.cc
    models/sample_node.cc
    models/sample_source.cc
    models/screened_channel.cc
    models/separate_channels.cc
    models/source_model.cc
    models/source_node.cc
    models/state_nodes.cc
    ra/repeat_accumulate.cc
    ra/repeat_code.cc
    radio/air_frame.cc
    radio/carrier.cc
    radio/demodulator.cc
    radio/header_code.cc
    radio/modulator.cc
    radio/pilot_fit.cc
    radio/preamble_search.cc
    radio/pulse.cc
    rcm/bit_nodes.cc
    rcm/dealer.cc
    rcm/inspection.cc
    rcm/joint_sum_checks.cc
    rcm/layer.cc
    rcm/layer_state.cc
    rcm/list_checks.cc
    rcm/parity_checks.cc
    rcm/rcm_code.cc
    rcm/recipe.cc
    rcm/sum_channel.cc
    rcm/sum_checks.cc
    rcm/sum_engine.cc
    rcm/sum_graph.cc
    ${CMAKE_CURRENT_BINARY_DIR}/preset_files.cc)
target_include_directories(jscc-coding PUBLIC . ${PROJECT_SOURCE_DIR}/include)
set(coding_libraries fmt::fmt hwy::hwy nlohmann_json::nlohmann_json
    Volk::volk Threads::Threads gnuradio::gnuradio-fft gnuradio::gnuradio-filter)
target_link_libraries(jscc-coding PUBLIC ${coding_libraries})
if(divsufsort_FOUND)
    target_link_libraries(jscc-coding PUBLIC PkgConfig::divsufsort)
    set_source_files_properties(bwt/transform.cc PROPERTIES COMPILE_DEFINITIONS HAVE_DIVSUFSORT)
endif()
# Kernels keep vectors in arrays, which the scalable targets do not allow.
target_compile_definitions(jscc-coding PUBLIC HWY_WANT_AVX3_DL
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# These feed graphs and seeded bits, so no CPU may fuse their multiplies and adds.
set_source_files_properties(models/laws.cc models/markov_source.cc models/source_model.cc
    rcm/sum_graph.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

add_library(jscc-blocks OBJECT
    blocks/bsc_channel.cc
    blocks/bwt_blocks.cc
    blocks/correlated_source.cc
    blocks/encoder.cc
    blocks/encoder_bank.cc
    blocks/error_counter.cc
    blocks/frame_collector.cc
    blocks/frame_emitter.cc
    blocks/frame_status.cc
    blocks/gmac_channel.cc
    blocks/impulsive_channel.cc
    blocks/input_aligner.cc
    blocks/input_group.cc
    blocks/joint_decoder.cc
    blocks/radio_blocks.cc
    blocks/rateless_decoder.cc
    blocks/sample_tags.cc
    blocks/silent_tail.cc
    blocks/rateless_encoder.cc)
target_link_libraries(jscc-blocks PUBLIC jscc-coding gnuradio::gnuradio-runtime)

add_library(gnuradio-jscc SHARED)
add_library(gnuradio::gnuradio-jscc ALIAS gnuradio-jscc)
target_include_directories(gnuradio-jscc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-jscc
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE $<BUILD_INTERFACE:jscc-blocks> $<BUILD_INTERFACE:jscc-coding>)
target_compile_features(gnuradio-jscc PUBLIC cxx_std_17)
set_target_properties(gnuradio-jscc PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS gnuradio-jscc EXPORT gnuradio-jscc-targets)

if(ENABLE_TESTING)
    add_subdirectory(tests)
endif()
if(ENABLE_TESTING AND ENABLE_BENCHMARKS)
    add_subdirectory(bench)
endif()
if(ENABLE_FUZZING)
    add_subdirectory(fuzz)
endif()
