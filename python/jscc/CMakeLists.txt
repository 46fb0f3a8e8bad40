# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED)
include(JsccCheckPybind)

set(built_package ${PROJECT_BINARY_DIR}/site/gnuradio/jscc)
set(installed_package ${GR_PYTHON_DIR}/gnuradio/jscc)

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(jscc_python NO_EXTRAS ${bindings})
target_link_libraries(jscc_python PRIVATE gnuradio-jscc fmt::fmt)
target_include_directories(jscc_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(jscc_python PRIVATE
    JSCC_VERSION="${PROJECT_VERSION}" ${JSCC_PYBIND_DEFINITIONS})
target_compile_options(jscc_python PRIVATE -O1) # Glue only: it builds twice as fast.

# The module finds its library by a relative path, under any prefix and with no ldconfig.
get_filename_component(from ${installed_package} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${from} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(jscc_python PROPERTIES UNITY_BUILD ON
    LIBRARY_OUTPUT_DIRECTORY ${built_package} INSTALL_RPATH "$ORIGIN/${to_library}")
install(TARGETS jscc_python DESTINATION ${installed_package})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
list(FILTER sources EXCLUDE REGEX "^tests/")
foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    file(MAKE_DIRECTORY ${built_package}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${built_package}/${source} SYMBOLIC)
    install(FILES ${source} DESTINATION ${installed_package}/${folder})
endforeach()

configure_file(gr_jscc.in gr_jscc @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_jscc DESTINATION ${CMAKE_INSTALL_BINDIR})

if(ENABLE_TESTING)
    # Long files run in parts. They start first, so that neither core is left idle at the end.
    set(test_companion_parts 2)
    set(test_design_parts 4)
    set(test_installed_parts 3)
    set(test_presets_parts 3)
    file(GLOB tests CONFIGURE_DEPENDS tests/test_*.py)
    foreach(test IN LISTS tests)
        get_filename_component(name ${test} NAME_WE)
        if(NOT ${name}_parts)
            set(${name}_parts 1)
        endif()
        foreach(part RANGE 1 ${${name}_parts})
            string(REGEX REPLACE "_1$" "" group ${name}_${part})
            add_test(NAME ${group} COMMAND ${PYTHON_EXECUTABLE} -B -m pytest -q ${test}
                --part ${part}/${${name}_parts})
            set_tests_properties(${group} PROPERTIES COST ${${name}_parts} RESOURCE_LOCK ${name}
                ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/site;JSCC_BUILD=${PROJECT_BINARY_DIR}")
        endforeach()
    endforeach()
endif()
