find_package(benchmark REQUIRED)

add_executable(apz_benchmarks benchmarks.cpp)
apz_settings(apz_benchmarks)
target_compile_definitions(apz_benchmarks PRIVATE APZ_WORKLOADS="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(apz_benchmarks PRIVATE apz_measure benchmark::benchmark)

# One pass of each case, for its answer and not its time.
add_test(NAME bench.answers COMMAND apz_benchmarks --benchmark_min_time=0)
