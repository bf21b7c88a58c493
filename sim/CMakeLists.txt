linkspice_folder(sim USES core LIBRARIES ${CMAKE_DL_LIBS})

# libngspice must find the srand of library.cpp. Binding every symbol at the start spares each forked job from it.
target_link_options(linkspice_sim INTERFACE "LINKER:--export-dynamic-symbol=srand" "LINKER:-z,now")
