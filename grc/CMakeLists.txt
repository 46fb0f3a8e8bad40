# SPDX-License-Identifier: GPL-3.0-or-later
set(JSCC_BLOCKS_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(JSCC_BLOCKS_DIR ${JSCC_BLOCKS_DIR} PARENT_SCOPE)

# Every block's help states the conventions, so they are written once and filled in.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS conventions.txt)
file(READ conventions.txt CONVENTIONS)

function(jscc_block template name)
    configure_file(${template}.block.yml.in blocks/${name}.block.yml @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/blocks/${name}.block.yml
            DESTINATION ${JSCC_BLOCKS_DIR})
endfunction()

# A family's Code, Encoder and Joint Decoder.
function(jscc_family FAMILY LABEL)
    cmake_parse_arguments(WITH "SHARED_CHANNEL" "USERS" "" ${ARGN})
    string(REPLACE "-" "_" ID ${FAMILY})
    set(USERS ${WITH_USERS})
    set(CHANNELS ${USERS})
    if(WITH_SHARED_CHANNEL)
        set(CHANNELS 1)
    endif()
    file(GLOB files RELATIVE ${PROJECT_SOURCE_DIR}/presets ${PROJECT_SOURCE_DIR}/presets/*.json)
    string(REGEX REPLACE "-.*" "-" prefix ${FAMILY})
    list(FILTER files INCLUDE REGEX "^${prefix}")
    list(TRANSFORM files REPLACE "\\.json$" "")
    list(JOIN files ", " PRESETS)
    jscc_block(${ID}_code variable_jscc_${ID}_code)
    jscc_block(encoder jscc_${ID}_encoder)
    jscc_block(joint_decoder jscc_${ID}_joint_decoder)
endfunction()

foreach(block correlated_source error_counter gmac_channel)
    jscc_block(${block} jscc_${block})
endforeach()
jscc_family(gmac-ldpc "GMAC LDPC" USERS 2 SHARED_CHANNEL)
