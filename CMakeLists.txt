cmake_minimum_required(VERSION 3.22)
project(
  line21
  VERSION 1.3.0
  DESCRIPTION "Software receiver for NTSC line 21 (CEA-608) captions and data"
  LANGUAGES CXX)

option(LINE21_TESTS "Build the tests and the benchmark" OFF)
option(LINE21_WERROR "Treat warnings as errors" OFF)
option(LINE21_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(LINE21_FUZZ "Build the libFuzzer targets (Clang only)" OFF)
option(LINE21_UNITY "Compile each folder as one unit" ON)
option(LINE21_WHOLE_UNITS "Compile each library as one unit, which is quickest from clean on few cores" OFF)
option(LINE21_VIDEO "Build the helper that reads video files" ON)
option(LINE21_INSTALL "Make the install and package targets" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LINE21_LINKED REQUIRED IMPORTED_TARGET fftw3f flac fmt libhwy nettle sndfile sqlite3)
pkg_check_modules(LINE21_HEADERS REQUIRED eigen3 nlohmann_json CLI11)
find_library(LINE21_FFTW_THREADS fftw3f_threads HINTS ${LINE21_LINKED_LIBRARY_DIRS} REQUIRED) # The planner's lock.

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno $<$<BOOL:${LINE21_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict) # GCC bug 105329: false alarms on "text" + std::string.
endif()
if(LINE21_SANITIZE OR LINE21_FUZZ)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
                      $<$<BOOL:${LINE21_FUZZ}>:-fsanitize=fuzzer-no-link>)
  add_link_options(-fsanitize=address,undefined)
endif()

# Adds every source file in the given folders. Each folder is compiled as one unit, which halves the time
# to build and to lint. With SUBFOLDERS_TOGETHER, its subfolders are part of that unit.
function(line21_add_sources name)
  cmake_parse_arguments(PARSE_ARGV 1 unit SUBFOLDERS_TOGETHER "" "")
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${LINE21_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(top ${unit_UNPARSED_ARGUMENTS})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${top}/*.cpp)
    target_sources(${name} PRIVATE ${sources})
    list(FILTER sources EXCLUDE REGEX "/kernels.cpp$") # It includes itself once for each instruction set.
    foreach(source ${sources})
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME group)
      if(LINE21_WHOLE_UNITS)
        set(group ${name})
      elseif(unit_SUBFOLDERS_TOGETHER)
        set(group ${top})
      endif()
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endforeach()
  endforeach()
endfunction()

function(line21_add_library name)
  add_library(${name} STATIC)
  line21_add_sources(${name} ${ARGN})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_include_directories(${name} SYSTEM PUBLIC ${LINE21_HEADERS_INCLUDE_DIRS})
  target_link_libraries(${name} PUBLIC ${LINE21_FFTW_THREADS} PkgConfig::LINE21_LINKED Threads::Threads)
endfunction()

line21_add_library(line21_dsp dsp)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # GCC clears and copies a line's worth of floats with REP instructions, which are slow to start.
  target_compile_options(line21_dsp PRIVATE -mstringop-strategy=libcall)
endif()
if(LINE21_FUZZ)
  # Tracing each comparison in the signal's loops would take half of the time.
  target_compile_options(line21_dsp PRIVATE -O2 -fno-sanitize-coverage=trace-cmp)
endif()
line21_add_library(line21_decoder decoder)
target_link_libraries(line21_decoder PUBLIC line21_dsp) # For Problem alone.
add_subdirectory(apps)

if(LINE21_TESTS OR LINE21_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
