# One test program for each folder here, from its *_test.cpp files and the other sources beside them.
# Suites named Slow* and examples with a line that starts "# Slow:" carry the label `slow`.
find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
include(GoogleTest)

add_subdirectory(support)
add_subdirectory(fuzz)
if(TARGET python)
    add_subdirectory(python)
endif()

# These are built against an installation, by the install tests. The linters find them here.
file(GLOB examples CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/examples/*/*.cpp")
add_library(example_sources OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(example_sources PRIVATE linkspice_tooling fmt::fmt)
set_target_properties(example_sources PROPERTIES UNITY_BUILD OFF)

foreach(folder core models plugin netlists analysis formats sim report measure design study characterize tooling cli
        examples docs)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(NOT sources)
        continue()
    endif()
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE test_support ${RAPIDCHECK_LIBRARY} GTest::gmock_main)
    # Test bodies are long and run once: optimising them costs more time than it saves.
    target_compile_options(test_${folder} PRIVATE -O0)
    if(folder STREQUAL "plugin")
        target_link_libraries(test_plugin PRIVATE linkspice_plugin)
    elseif(folder MATCHES "^(measure|study)$")
        target_link_libraries(test_${folder} PRIVATE linkspice_kinds)
    endif()
    # These need the lower folders alone, which is all that CI builds for the sanitizers.
    if(folder MATCHES "^(models|plugin|sim)$")
        add_dependencies(test_${folder} linkspice_cm)
    elseif(NOT folder MATCHES "^(core|analysis|formats)$")
        target_link_libraries(test_${folder} PRIVATE linkspice_characterize linkspice_report)
        add_dependencies(test_${folder} linkspice linkspice_cm)
    endif()
    gtest_discover_tests(test_${folder} TEST_PREFIX "${folder}." TEST_FILTER "-Slow*" DISCOVERY_MODE PRE_TEST
                         NO_PRETTY_VALUES PROPERTIES LABELS ${folder} TIMEOUT 600)
    gtest_discover_tests(test_${folder} TEST_PREFIX "${folder}." TEST_FILTER "Slow*" DISCOVERY_MODE PRE_TEST
                         NO_PRETTY_VALUES PROPERTIES LABELS slow TIMEOUT 7200)
endforeach()

file(GLOB studies CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/examples/*/*.yaml")
# Calibrations are no studies, and a device of one's own has to be built first: install.device does that.
list(FILTER studies EXCLUDE REGEX "/examples/(calibration|own_device)/[^/]*$")
foreach(study ${studies})
    get_filename_component(name "${study}" NAME_WE)
    file(STRINGS "${study}" slow REGEX "^# Slow:")
    add_test(NAME example.${name}
             COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:linkspice>" "-DSTUDY=${study}"
                     "-DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/example-results/${name}"
                     -P "${CMAKE_CURRENT_SOURCE_DIR}/run_example.cmake")
    set_tests_properties(example.${name} PROPERTIES LABELS example TIMEOUT 600)
    if(slow)
        set_tests_properties(example.${name} PROPERTIES LABELS slow TIMEOUT 7200)
    endif()
endforeach()
