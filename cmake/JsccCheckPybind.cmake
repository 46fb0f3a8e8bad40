# SPDX-License-Identifier: GPL-3.0-or-later
# Modules share types only if their pybind11 tables have one name. If ours differed from
# GNU Radio's, the import would fail with 'unknown base type "gr::block"'.
# Sets JSCC_PYBIND_DEFINITIONS to what makes the names agree.

function(jscc_pybind_table definitions result)
    set(probe ${CMAKE_CURRENT_BINARY_DIR}/pybind_probe)
    list(TRANSFORM definitions REPLACE "(.+)=(.*)" "#define \\1 \\2\n")
    file(WRITE ${probe}.cc ${definitions}
         "#include <pybind11/pybind11.h>\nconst char* table = PYBIND11_INTERNALS_ID;\n")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(compiled ${probe}_build ${probe}.cc
                CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIRS}"
                OUTPUT_VARIABLE log COPY_FILE ${probe}.a)
    if(NOT compiled)
        message(FATAL_ERROR "pybind11 does not compile (is python3-dev installed?):\n${log}")
    endif()
    file(STRINGS ${probe}.a table REGEX "^__pybind11_internals_v" LIMIT_COUNT 1)
    set(${result} "${table}" PARENT_SCOPE)
endfunction()

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c
            "from gnuradio.gr import gr_python; print(gr_python.__file__, end='')"
    OUTPUT_VARIABLE gnuradio_module)
file(STRINGS ${gnuradio_module} their_table REGEX "^__pybind11_internals_v" LIMIT_COUNT 1)

if(their_table AND NOT JSCC_PYBIND_TABLE STREQUAL their_table)
    set(definitions "")
    jscc_pybind_table("" plain_table)
    if(NOT plain_table STREQUAL their_table)
        # conda-forge's GNU Radio leaves the compiler out of the name.
        set(definitions "PYBIND11_COMPILER_TYPE=\"\"" "PYBIND11_BUILD_ABI=\"\"")
        jscc_pybind_table("${definitions}" short_table)
        if(NOT short_table STREQUAL their_table)
            message(FATAL_ERROR
                "GNU Radio was built with another pybind11 or compiler: it has ${their_table}, "
                "but pybind11 ${pybind11_VERSION} (${pybind11_DIR}) with ${CMAKE_CXX_COMPILER} "
                "gives ${plain_table}. Set pybind11_DIR and CMAKE_CXX_COMPILER to GNU Radio's.")
        endif()
    endif()
    set(JSCC_PYBIND_TABLE "${their_table}" CACHE INTERNAL "")
    set(JSCC_PYBIND_DEFINITIONS "${definitions}" CACHE INTERNAL "")
endif()
