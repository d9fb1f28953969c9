if(APZ_JIT AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  find_library(APZ_ASMJIT asmjit)
endif()

if(APZ_JIT AND APZ_ASMJIT)
  apz_layer(cp USES fmt::fmt $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:${APZ_ASMJIT}> $<INSTALL_INTERFACE:asmjit>)
  set_source_files_properties(engine.cpp PROPERTIES COMPILE_DEFINITIONS APZ_NATIVE)
  set(APZ_ENGINES interp jit PARENT_SCOPE)
else()
  apz_layer(cp USES fmt::fmt $<BUILD_INTERFACE:Boost::headers> EXCEPT "^native/")
  set(APZ_ENGINES interp PARENT_SCOPE)
endif()

# The processor's files are compiled as one, since its usual path runs through all of them.
set_target_properties(apz_cp PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(admission.cpp agenda.cpp execute.cpp faults.cpp forlopps.cpp io.cpp machine.cpp random.cpp
  restart.cpp scheduler.cpp signals.cpp time_queues.cpp PROPERTIES UNITY_GROUP processor)
