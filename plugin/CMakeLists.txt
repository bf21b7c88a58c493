linkspice_folder(plugin USES models LIBRARIES ${CMAKE_DL_LIBS})
target_compile_options(linkspice_plugin PRIVATE ${scalar_options})

add_library(linkspice_cm MODULE main.cpp)
target_link_libraries(linkspice_cm PRIVATE linkspice_devices linkspice_plugin)
set_target_properties(linkspice_cm PROPERTIES OUTPUT_NAME linkspice PREFIX "" SUFFIX ".cm"
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/linkspice")

# What `linkspice verilog` links and compiles with a user's module. It lies in the build tree as it does once installed.
set(verilog_kit "${PROJECT_BINARY_DIR}/lib/linkspice/verilog")
add_library(linkspice_verilog_device STATIC main.cpp $<TARGET_OBJECTS:linkspice_plugin> $<TARGET_OBJECTS:linkspice_models>
            $<TARGET_OBJECTS:linkspice_core>)
target_link_libraries(linkspice_verilog_device PRIVATE linkspice_plugin)
set_target_properties(linkspice_verilog_device PROPERTIES OUTPUT_NAME device ARCHIVE_OUTPUT_DIRECTORY "${verilog_kit}"
                      UNITY_BUILD OFF)
add_dependencies(linkspice_cm linkspice_verilog_device)
foreach(file compiled_module.hpp verilated_instance.inc)
    configure_file(verilog/${file} "${verilog_kit}/${file}" COPYONLY)
endforeach()
