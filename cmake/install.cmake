# What `cmake --install` lays out under any prefix. The program finds its files from its own place (see
# core/installation.hpp), so the folders are fixed and no installed file names the prefix.
include(CMakePackageConfigHelpers)

# The program describes itself and its devices.
set(man_page share/man/man1/linkspice.1)
set(bash_completion share/bash-completion/completions/linkspice)
set(zsh_completion share/zsh/site-functions/_linkspice)
set(symbols share/linkspice/symbols)
file(GLOB libraries CONFIGURE_DEPENDS netlists/*.lib)
add_custom_command(OUTPUT ${man_page} ${bash_completion} ${zsh_completion} ${symbols}/linkspice.kicad_sym
    COMMAND linkspice reference man ${man_page}
    COMMAND linkspice reference bash ${bash_completion}
    COMMAND linkspice reference zsh ${zsh_completion}
    COMMAND "${CMAKE_COMMAND}" -E rm -rf ${symbols}
    COMMAND linkspice symbols -o ${symbols}
    DEPENDS linkspice ${libraries} COMMENT "Writing the man page, the completions and the symbols" VERBATIM)
add_custom_target(descriptions ALL DEPENDS ${man_page})

install(TARGETS linkspice DESTINATION bin)
install(TARGETS linkspice_cm DESTINATION lib/linkspice)
install(DIRECTORY "${PROJECT_BINARY_DIR}/lib/linkspice/verilog" DESTINATION lib/linkspice)
install(DIRECTORY ${data_folders} "${PROJECT_BINARY_DIR}/${symbols}" DESTINATION share/linkspice
        PATTERN build EXCLUDE PATTERN "*-results*" EXCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/${man_page}" DESTINATION share/man/man1)
install(FILES "${PROJECT_BINARY_DIR}/${bash_completion}" DESTINATION share/bash-completion/completions)
# Debian's zsh looks for the completions of packages in a folder of its own.
install(FILES "${PROJECT_BINARY_DIR}/${zsh_completion}" DESTINATION share/zsh/site-functions)
install(FILES "${PROJECT_BINARY_DIR}/${zsh_completion}" DESTINATION share/zsh/vendor-completions)
install(DIRECTORY docs DESTINATION share/doc/linkspice)
install(FILES README.md DESTINATION share/doc/linkspice OPTIONAL)
install(FILES LICENSE DESTINATION share/doc/linkspice RENAME copyright)

# find_package(linkspice): every library, and the devices, measurements and commands that register themselves.
foreach(folder core models plugin analysis formats sim report measure design study characterize tooling)
    set_target_properties(linkspice_${folder} PROPERTIES EXPORT_NAME ${folder})
    install(TARGETS linkspice_${folder} EXPORT linkspice DESTINATION lib/linkspice)
    file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ${folder}/*.hpp)
    list(FILTER headers EXCLUDE REGEX "^models/devices/")
    foreach(header ${headers})
        get_filename_component(place ${header} DIRECTORY)
        install(FILES ${header} DESTINATION include/linkspice/${place})
    endforeach()
endforeach()
foreach(registered devices kinds commands)
    set_target_properties(linkspice_${registered} PROPERTIES EXPORT_NAME ${registered})
    install(TARGETS linkspice_${registered} EXPORT linkspice OBJECTS DESTINATION lib/linkspice)
endforeach()
install(EXPORT linkspice NAMESPACE linkspice:: FILE linkspice-targets.cmake DESTINATION lib/cmake/linkspice)
write_basic_package_version_file(linkspice-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/linkspice-config.cmake cmake/package_prefix.cpp
              "${PROJECT_BINARY_DIR}/linkspice-config-version.cmake"
        DESTINATION lib/cmake/linkspice)
install(FILES plugin/main.cpp DESTINATION lib/cmake/linkspice RENAME code_model_main.cpp)
