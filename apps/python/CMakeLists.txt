# The Python package is not compiled. It is copied to python/ in the build folder, with a link to the library.
set(package ${PROJECT_BINARY_DIR}/python/line21)
set(library libline21.so.${PROJECT_VERSION_MAJOR})
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/line21 line21/*.py line21/py.typed)
foreach(file ${files})
  configure_file(line21/${file} ${package}/${file} COPYONLY)
endforeach()
file(CREATE_LINK ../../${library} ${package}/${library} SYMBOLIC)

if(LINE21_INSTALL)
  set(LINE21_PYTHON_DIR "" CACHE STRING "Where the Python package is installed, within the prefix; by default where Python looks")
  configure_file(install.cmake.in install.cmake @ONLY)
  install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install.cmake)
endif()
