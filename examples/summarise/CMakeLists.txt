cmake_minimum_required(VERSION 3.22)
project(summarise LANGUAGES CXX)

find_package(bustap 0.1 REQUIRED)
add_executable(summarise summarise.cc)
target_link_libraries(summarise PRIVATE bustap::dissectors)
