# Debian's cctz has no CMake package, so the library is looked for by itself.
find_path(APZ_CCTZ_INCLUDE_DIR cctz/time_zone.h REQUIRED)
find_library(APZ_CCTZ_LIBRARY cctz REQUIRED)

apz_layer(runtime USES apz_plex apz_sdl apz_loader)
target_include_directories(apz_runtime SYSTEM PRIVATE ${APZ_CCTZ_INCLUDE_DIR})
target_link_libraries(apz_runtime PRIVATE ${APZ_CCTZ_LIBRARY})
target_include_directories(apz_runtime PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(apz_runtime PROPERTIES EXPORT_NAME apz)
add_library(apz::apz ALIAS apz_runtime)
