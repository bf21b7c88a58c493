# Compiler settings, and a build tree that is laid out as an install is.
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(CMAKE_CXX_FLAGS_RELEASE STREQUAL "-O3 -DNDEBUG")
    set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
option(CMAKE_UNITY_BUILD "Compile several files as one unit, which takes a third of the time" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 14 CACHE STRING "Files in each unit of a unity build")

add_compile_options(-Wall -Wextra -Wpedantic -Wno-missing-field-initializers -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    add_compile_options(-Wno-restrict) # GCC bug 105329: false alarms inside std::string
endif()
# For devices and their host, which pass single numbers through memory: a load of two that were stored apart stalls.
set(scalar_options -fno-tree-slp-vectorize)
if(LINKSPICE_WERROR)
    add_compile_options(-Werror)
endif()

file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/linkspice")
set(data_folders netlists examples measure/limits tooling/templates)
foreach(folder ${data_folders})
    get_filename_component(name ${folder} NAME)
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${PROJECT_BINARY_DIR}/share/linkspice/${name}" SYMBOLIC)
endforeach()
