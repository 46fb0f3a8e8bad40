# SPDX-License-Identifier: GPL-3.0-or-later
# Headers, the CMake package, documents, the closing hints, and the uninstall target.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-jscc)

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-jscc-targets NAMESPACE gnuradio:: DESTINATION ${package_dir})
write_basic_package_version_file(gnuradio-jsccConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-jsccConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-jsccConfigVersion.cmake
        DESTINATION ${package_dir})
install(FILES README.md CHANGELOG.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/jscc
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE PATTERN tools EXCLUDE
        PATTERN *_live.py EXCLUDE PATTERN usrp_*.py EXCLUDE) # Companion may have left these.

if(ENABLE_PYTHON)
    install(CODE "execute_process(COMMAND \"${PYTHON_EXECUTABLE}\"
        \"${PROJECT_SOURCE_DIR}/cmake/install_hints.py\" \"\${CMAKE_INSTALL_PREFIX}\"
        \"${GR_PYTHON_DIR}\" \"${CMAKE_INSTALL_BINDIR}\" \"${JSCC_BLOCKS_DIR}\")")
endif()

if(NOT TARGET uninstall)
    add_custom_target(uninstall
        COMMAND ${CMAKE_COMMAND} -D MANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-jscc project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Joint source-channel coding for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Blocks, a Python module, C++ headers and the command gr_jscc.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-matplotlib, python3-numpy, python3-scipy, python3-soundfile, python3-tqdm, python3-zmq")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
include(CPack)
