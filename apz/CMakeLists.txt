add_subdirectory(object)
add_subdirectory(state)

# Native code needs x86-64 and an asmjit that native/assembler.hpp fits. Otherwise there is only the interpreter.
if(APZ_JIT AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  find_library(APZ_ASMJIT asmjit)
  find_path(APZ_ASMJIT_INCLUDE asmjit/x86.h)
  if(APZ_ASMJIT AND APZ_ASMJIT_INCLUDE)
    try_compile(asmjit_fits ${CMAKE_CURRENT_BINARY_DIR}/asmjit-check
      SOURCES ${PROJECT_SOURCE_DIR}/cmake/asmjit_check.cpp CXX_STANDARD 20 LINK_LIBRARIES ${APZ_ASMJIT}
      CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR};${APZ_ASMJIT_INCLUDE}" OUTPUT_VARIABLE problem)
    if(NOT asmjit_fits)
      file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/asmjit-check.log "${problem}")
      message(WARNING "${APZ_ASMJIT} is a version of asmjit that apz cannot use, so this build has only the "
        "interpreter. The reason is in ${CMAKE_CURRENT_BINARY_DIR}/asmjit-check.log.")
    endif()
  else()
    message(STATUS "asmjit was not found, so this build has only the interpreter")
  endif()
endif()

if(APZ_JIT AND APZ_ASMJIT AND asmjit_fits)
  apz_layer(cp USES apz_state $<BUILD_INTERFACE:${APZ_ASMJIT}> $<INSTALL_INTERFACE:asmjit> EXCEPT "^(object|state)/")
  target_include_directories(apz_cp SYSTEM PRIVATE ${APZ_ASMJIT_INCLUDE})
  target_compile_definitions(apz_cp PRIVATE APZ_NATIVE)
  set(APZ_ENGINES interp jit PARENT_SCOPE)
else()
  apz_layer(cp USES apz_state EXCEPT "^(object|state|native)/")
  set(APZ_ENGINES interp PARENT_SCOPE)
endif()
