find_path(LIBEDIT_INCLUDE_DIR histedit.h REQUIRED)
find_library(LIBEDIT_LIBRARY edit REQUIRED)

apz_layer(cli USES apz_debug apz_verify nlohmann_json::nlohmann_json Boost::program_options ${LIBEDIT_LIBRARY} EXCEPT "^main\\.cpp$")
target_include_directories(apz_cli SYSTEM PRIVATE ${LIBEDIT_INCLUDE_DIR})
target_compile_definitions(apz_cli PUBLIC APZ_VERSION="${PROJECT_VERSION}")

add_executable(apz main.cpp)
apz_settings(apz)
target_link_libraries(apz PRIVATE apz_cli)
set_target_properties(apz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
