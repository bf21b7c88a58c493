file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(test_support STATIC ${sources})
target_include_directories(test_support PUBLIC ..)
target_link_libraries(test_support PUBLIC linkspice_sim linkspice_analysis linkspice_formats fmt::fmt GTest::gtest)
set_source_files_properties(files.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS
    "LINKSPICE_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";LINKSPICE_BINARY_DIR=\"${PROJECT_BINARY_DIR}\"")

add_executable(shared_host shared_host/main.cpp)
target_link_libraries(shared_host PRIVATE ${CMAKE_DL_LIBS})
add_dependencies(test_support shared_host)
