apz_layer(cli USES apz_lab apz_sdl Boost::program_options EXCEPT "^main\\.cpp$")

add_executable(apz main.cpp)
apz_settings(apz)
target_link_libraries(apz PRIVATE apz_cli)
set_target_properties(apz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_definitions(apz PRIVATE APZ_VERSION="${PROJECT_VERSION}")
