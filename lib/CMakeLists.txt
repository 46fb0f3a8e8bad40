# SPDX-License-Identifier: GPL-3.0-or-later

# Presets are compiled in, so that C++ programs and moved installs find them too.
file(GLOB preset_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/presets/*.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_files})
foreach(path IN LISTS preset_files)
    get_filename_component(name ${path} NAME_WLE)
    file(READ ${path} text)
    string(APPEND PRESET_ENTRIES "{ \"${name}\", R\"json(${text})json\" },\n")
endforeach()
configure_file(codes/catalog/preset_files.cc.in preset_files.cc @ONLY)

# Everything but the blocks. The tests link it directly, to reach what is not exported.
file(GLOB_RECURSE coding_sources CONFIGURE_DEPENDS
    core/*.cc graph/*.cc sources/*.cc channels/*.cc theory/*.cc codes/*.cc decoding/*.cc
    sensors/*.cc radio/*.cc transport/*.cc link/*.cc)
add_library(jscc-coding OBJECT ${coding_sources} ${CMAKE_CURRENT_BINARY_DIR}/preset_files.cc)
target_include_directories(jscc-coding PUBLIC . ${PROJECT_SOURCE_DIR}/include)
set(coding_libraries fmt::fmt hwy::hwy nlohmann_json::nlohmann_json
    Volk::volk Threads::Threads gnuradio::gnuradio-fft gnuradio::gnuradio-filter)
target_link_libraries(jscc-coding PUBLIC ${coding_libraries})
if(divsufsort_FOUND)
    target_link_libraries(jscc-coding PUBLIC PkgConfig::divsufsort)
    set_source_files_properties(codes/bwt/transform.cc
        PROPERTIES COMPILE_DEFINITIONS HAVE_DIVSUFSORT)
endif()
# Kernels keep vectors in arrays, which the scalable targets do not allow.
target_compile_definitions(jscc-coding PUBLIC HWY_WANT_AVX3_DL
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# These feed graphs and seeded bits, so no CPU may fuse their multiplies and adds.
file(GLOB kinds CONFIGURE_DEPENDS sources/*_source.cc sources/*/*_source.cc)
set_source_files_properties(${kinds} core/laws.cc sources/markov/markov_chain.cc
    sources/source_kind.cc codes/rcm/sum_graph.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# A sensor and its receiver must round alike too. Only the receiver's models use Eigen.
file(GLOB_RECURSE sensor_sources CONFIGURE_DEPENDS sensors/*.cc)
get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
set_source_files_properties(${sensor_sources}
    PROPERTIES COMPILE_OPTIONS "-ffp-contract=off;-fno-math-errno;-isystem${eigen}")

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(jscc-blocks OBJECT ${block_sources})
set_target_properties(jscc-blocks PROPERTIES UNITY_BUILD ON) # GNU Radio's headers are slow.
target_link_libraries(jscc-blocks PUBLIC jscc-coding gnuradio::gnuradio-runtime
    gnuradio::gnuradio-fec)

add_library(gnuradio-jscc SHARED)
add_library(gnuradio::gnuradio-jscc ALIAS gnuradio-jscc)
target_include_directories(gnuradio-jscc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-jscc
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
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
