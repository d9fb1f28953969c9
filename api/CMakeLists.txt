apz_layer(api USES apz_lab)
target_include_directories(apz_api PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(apz_api PROPERTIES EXPORT_NAME apz)
add_library(apz::apz ALIAS apz_api)
