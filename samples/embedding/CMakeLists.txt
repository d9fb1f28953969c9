# A program that embeds the machine. With -DAPZ_REPOSITORY=URL it fetches apz; otherwise it finds it installed.
cmake_minimum_required(VERSION 3.22)
project(echo LANGUAGES CXX)

if(APZ_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(apz GIT_REPOSITORY ${APZ_REPOSITORY} GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(apz)
else()
  find_package(apz 1 REQUIRED)
endif()

add_executable(echo echo.cpp)
target_link_libraries(echo PRIVATE apz::apz)
