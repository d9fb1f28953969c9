apz_layer(runtime USES apz_plex apz_sdl apz_loader)
target_include_directories(apz_runtime PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(apz_runtime PROPERTIES EXPORT_NAME apz)
add_library(apz::apz ALIAS apz_runtime)
