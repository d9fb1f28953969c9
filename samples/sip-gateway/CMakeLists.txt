# The SIP gateway. It builds within apz (-DAPZ_GATEWAY=ON), or by itself against an installed one.
cmake_minimum_required(VERSION 3.22)
project(sip-gateway LANGUAGES CXX)

if(NOT TARGET apz::apz)
  find_package(apz 2 REQUIRED)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(SOFIA REQUIRED IMPORTED_TARGET sofia-sip-ua)

add_executable(sip-gateway gateway.cpp)
target_link_libraries(sip-gateway PRIVATE apz::apz PkgConfig::SOFIA)
