# Builds a client against the installed library, shared and static; see .ci/check-install.
cmake_minimum_required(VERSION 3.16)
project(client C)
find_package(linesat REQUIRED)

add_executable(shared client.c)
target_link_libraries(shared PRIVATE linesat::linesat)

add_executable(static client.c)
target_link_libraries(static PRIVATE linesat::static)
