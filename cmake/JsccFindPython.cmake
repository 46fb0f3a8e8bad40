# SPDX-License-Identifier: GPL-3.0-or-later
# Sets PYTHON_EXECUTABLE to a Python that imports gnuradio; the first on PATH often does not.

function(jscc_imports_gnuradio python result)
    execute_process(COMMAND ${python} -c "import gnuradio.gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    else()
        set(${result} TRUE PARENT_SCOPE)
    endif()
endfunction()

if(PYTHON_EXECUTABLE)
    jscc_imports_gnuradio(${PYTHON_EXECUTABLE} found)
    if(NOT found)
        message(FATAL_ERROR "PYTHON_EXECUTABLE is ${PYTHON_EXECUTABLE}, which cannot import "
                            "gnuradio. Give the Python that GNU Radio was built for.")
    endif()
else()
    string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
    foreach(folder IN LISTS folders)
        jscc_imports_gnuradio(${folder}/python3 found)
        if(found)
            set(PYTHON_EXECUTABLE ${folder}/python3 CACHE FILEPATH "GNU Radio's Python")
            break()
        endif()
    endforeach()
    if(NOT found)
        message(FATAL_ERROR "No python3 on PATH imports gnuradio. Install GNU Radio 3.10, "
                            "or set PYTHON_EXECUTABLE, or ENABLE_PYTHON=OFF.")
    endif()
endif()
