# `cpack` in the build folder makes a .deb.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "the linkspice authors")
set(CPACK_PACKAGE_DESCRIPTION "Code models for PLLs, clock recovery and serial links that any ngspice netlist
can use, and a program that turns a netlist into lock time, eye, jitter
and yield.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)

# dpkg-shlibdeps finds the linked libraries. It cannot see libngspice, which is loaded at run time, nor the stock code
# models and the start-up file that loads them, which are in the package of the ngspice program.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libngspice0 (>= 36), ngspice (>= 36)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3, python3-numpy, xschem, kicad, verilator, cmake, g++, libfmt-dev, libpng-dev, libyaml-cpp-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${PROJECT_SOURCE_DIR}/cmake/debian/prerm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
