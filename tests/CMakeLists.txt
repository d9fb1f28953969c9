find_package(doctest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_library(apz_test_main OBJECT main.cpp)
apz_settings(apz_test_main)

# Each folder of unit/ is one test program.
file(GLOB suites CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit unit/*)
foreach(suite ${suites})
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} unit/${suite}/*.cpp)
  add_executable(test_${suite} ${sources})
  apz_settings(test_${suite})
  apz_unite(test_${suite})
  target_compile_definitions(test_${suite} PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
  target_link_libraries(test_${suite} PRIVATE apz_test_main apz_cli doctest::doctest rapidcheck)
  add_test(NAME unit.${suite} COMMAND test_${suite} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

# The readers of users' input, for the property tests and for libFuzzer. The program needs Clang, and
# scripts/fuzz builds it; its one file is compiled everywhere, so that it is kept in step.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} fuzz/*.cpp)
list(REMOVE_ITEM sources fuzz/fuzzer.cpp)
add_library(apz_fuzz_targets STATIC ${sources})
apz_settings(apz_fuzz_targets)
apz_unite(apz_fuzz_targets)
target_link_libraries(apz_fuzz_targets PUBLIC apz_cli)
target_link_libraries(test_properties PRIVATE apz_fuzz_targets)
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(apz_fuzzer fuzz/fuzzer.cpp)
  target_link_options(apz_fuzzer PRIVATE -fsanitize=fuzzer)
else()
  add_library(apz_fuzzer OBJECT fuzz/fuzzer.cpp)
endif()
apz_settings(apz_fuzzer)
target_link_libraries(apz_fuzzer PRIVATE apz_fuzz_targets)

# The API's sample of today, and that of release 1.
file(ARCHIVE_EXTRACT INPUT ${CMAKE_CURRENT_SOURCE_DIR}/fixtures/v1/manual.tar.gz DESTINATION release-1
  PATTERNS samples/embedding/echo.cpp)
add_executable(embedding_sample ../samples/embedding/echo.cpp)
add_executable(embedding_release_1 ${CMAKE_CURRENT_BINARY_DIR}/release-1/samples/embedding/echo.cpp)
foreach(sample sample release_1)
  apz_settings(embedding_${sample})
  target_link_libraries(embedding_${sample} PRIVATE apz::apz)
  add_test(NAME embedding.${sample} COMMAND embedding_${sample})
  set_tests_properties(embedding.${sample} PROPERTIES PASS_REGULAR_EXPRESSION "^ECHO.CSUM = 55\n$") # 1 + ... + 10
endforeach()

# Each folder of cases/ holds programs that state their own results, and runs on both engines.
file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/cases cases/*)
list(FILTER folders EXCLUDE REGEX "\\.")
foreach(folder ${folders})
  foreach(engine ${APZ_ENGINES})
    add_test(NAME cases.${folder}.${engine} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
      COMMAND Python3::Interpreter run_cases.py $<TARGET_FILE:apz> cases/${folder} -- --engine ${engine})
  endforeach()
endforeach()

# Each cli/test_*.py drives the program as a user does.
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script ${scripts})
  get_filename_component(module ${script} NAME_WE)
  string(REPLACE "test_" "cli." name ${module})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest ${module}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/cli)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT APZ=$<TARGET_FILE:apz>)
endforeach()
# It follows the wall clock, and a starved process would lose packets.
set_tests_properties(cli.gateway PROPERTIES RUN_SERIAL ON)
