include(GNUInstallDirs)
add_compile_definitions(LINE21_VERSION="${PROJECT_VERSION}")

# All that the program and the library share.
line21_add_library(line21_apps batch cli/commands cli/options engine input output report)
target_link_libraries(line21_apps PUBLIC line21_dsp line21_decoder)

# The helper for video files. In a build it lies beside the program and the library.
set(helper_dir ${CMAKE_INSTALL_FULL_LIBEXECDIR}/line21)
file(RELATIVE_PATH from_program ${CMAKE_INSTALL_FULL_BINDIR} ${helper_dir})
file(RELATIVE_PATH from_library ${CMAKE_INSTALL_FULL_LIBDIR} ${helper_dir})
target_compile_definitions(line21_apps PRIVATE LINE21_HELPER_FROM_PROGRAM="${from_program}"
                                                  LINE21_HELPER_FROM_LIBRARY="${from_library}")
if(LINE21_VIDEO)
  pkg_check_modules(LINE21_AV IMPORTED_TARGET libavformat libavcodec libavutil)
endif()
if(LINE21_VIDEO AND LINE21_AV_FOUND)
  add_executable(line21_video)
  line21_add_sources(line21_video video_helper)
  target_link_libraries(line21_video PRIVATE line21_apps PkgConfig::LINE21_AV)
  set_target_properties(line21_video PROPERTIES OUTPUT_NAME line21-video RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
elseif(LINE21_VIDEO)
  message(WARNING "libavformat and libavcodec were not found, so this build cannot read video files")
endif()

# The program.
add_executable(line21_program)
line21_add_sources(line21_program cli/program)
target_link_libraries(line21_program PRIVATE line21_apps)
set_target_properties(line21_program PROPERTIES OUTPUT_NAME line21 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The library. It is shared, so that its users need none of its dependencies' headers or flags.
add_library(line21_library SHARED)
line21_add_sources(line21_library library)
add_library(line21::line21 ALIAS line21_library)
target_include_directories(line21_library PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/library/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(line21_library PUBLIC cxx_std_20)
target_link_libraries(line21_library PRIVATE line21_apps)
# It is never unloaded, because FFTW would go on calling the lock that was unloaded with it.
target_link_options(line21_library PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,nodelete)
set_target_properties(line21_library PROPERTIES OUTPUT_NAME line21 EXPORT_NAME line21 VERSION ${PROJECT_VERSION}
                                                SOVERSION ${PROJECT_VERSION_MAJOR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(TARGET line21_video)
  add_dependencies(line21_program line21_video)
  add_dependencies(line21_library line21_video)
endif()
add_subdirectory(python)

if(NOT PROJECT_IS_TOP_LEVEL AND NOT LINE21_INSTALL)
  set_target_properties(line21_program PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
if(LINE21_INSTALL)
  include(packaging/install.cmake)
endif()
