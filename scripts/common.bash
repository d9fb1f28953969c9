# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the root of the project.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# How many compilers or tests to run at once: one for each core, as far as there is a gigabyte for each.
workers() {
    local cores gigabytes
    cores=$(getconf _NPROCESSORS_ONLN)
    if command -v nproc >/dev/null; then cores=$(nproc); fi
    gigabytes=$(awk '/^MemAvailable:/ { print int($2 / 1048576) }' /proc/meminfo 2>/dev/null) || true
    if [ -n "$gigabytes" ] && [ "$gigabytes" -lt "$cores" ]; then cores=$((gigabytes > 0 ? gigabytes : 1)); fi
    echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}"
}

configure_with_tests() {
    cmake -S . -B build -DAPZ_TESTS=ON -DAPZ_WERROR=ON
}

build() {
    cmake --build build --parallel "$(workers)" "$@"
}

# build_sanitized FOLDER FLAGS TARGET...: with Clang, ASan and UBSan. A folder that is configured keeps its flags.
build_sanitized() {
    local checks="-gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
    scripts/packages build test sanitize
    [ -f "$1/CTestTestfile.cmake" ] || cmake -S . -B "$1" -DAPZ_TESTS=ON -DAPZ_WERROR=ON \
        -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$checks $2"
    cmake --build "$1" --parallel "$(workers)" --target "${@:3}"
}
