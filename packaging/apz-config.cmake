# find_package(apz) gives the target apz::apz. The targets apz::detail_* are no part of the interface.
include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/apz-targets.cmake)
