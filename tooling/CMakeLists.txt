linkspice_folder(tooling USES characterize design report REGISTERED commands)
target_compile_definitions(linkspice_tooling PRIVATE LINKSPICE_VERSION="${PROJECT_VERSION}")

# A Verilog device is linked on the user's machine, which has fmt's shared library but perhaps not its link for -lfmt.
get_target_property(fmt_type fmt::fmt TYPE)
if(fmt_type STREQUAL "SHARED_LIBRARY")
    set(fmt_library "-l:$<TARGET_SONAME_FILE_NAME:fmt::fmt>")
else()
    set(fmt_library -lfmt)
endif()
target_compile_definitions(linkspice_tooling PRIVATE LINKSPICE_FMT_LIBRARY="${fmt_library}")
