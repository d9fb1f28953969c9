# The language level and warnings of everything that the project compiles.
function(apz_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # Contracted multiply-adds would make results depend on the compiler.
  target_compile_options(${target} PRIVATE -ffp-contract=off $<$<CONFIG:Release>:-O2>
    -Wall -Wextra -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor -Woverloaded-virtual
    -Wno-missing-field-initializers $<$<BOOL:${APZ_WERROR}>:-Werror>
    # GCC 12 reports overlaps and overruns that cannot happen, in std::string and Boost's small_vector.
    $<$<CXX_COMPILER_ID:GNU>:-Wshadow=local -Wno-restrict -Wno-array-bounds -Wno-stringop-overread>
    # It takes each source of a united folder for a header, where a type from an unnamed namespace is a mistake.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Each folder of a target is compiled as one unit, which reads the headers once and is three times as quick to
# build and to lint. So the names in its files' unnamed namespaces must differ. -DAPZ_UNITY=OFF compiles file by file.
function(apz_unite target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${APZ_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(folder ${source} DIRECTORY)
    string(MAKE_C_IDENTIFIER "${target}/${folder}" group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# apz_layer(NAME [USES target...] [EXCEPT regex]): the sources below this folder as the library apz_NAME.
function(apz_layer name)
  cmake_parse_arguments(layer "" "EXCEPT" "USES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  if(layer_EXCEPT)
    list(FILTER sources EXCLUDE REGEX ${layer_EXCEPT})
  endif()
  add_library(apz_${name} STATIC ${sources})
  # With OPTIMIZE_DEPENDENCIES, Make does not wait for one layer before it compiles the next.
  set_target_properties(apz_${name} PROPERTIES EXPORT_NAME detail_${name} OPTIMIZE_DEPENDENCIES ON)
  apz_settings(apz_${name})
  apz_unite(apz_${name})
  target_link_libraries(apz_${name} PUBLIC ${layer_USES})
endfunction()
