linkspice_folder(sim USES core LIBRARIES ${CMAKE_DL_LIBS})

# libngspice must find the srand of library.cpp and the clocks of host_clock.cpp. Binding every symbol at the start
# spares each forked job from it.
target_link_options(linkspice_sim INTERFACE "LINKER:--export-dynamic-symbol=srand"
                    "LINKER:--export-dynamic-symbol=omp_get_wtime" "LINKER:-z,now")
