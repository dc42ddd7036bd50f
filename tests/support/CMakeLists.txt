add_executable(clocked_cubby clocked_cubby.cpp)
target_include_directories(clocked_cubby PRIVATE "${PROJECT_SOURCE_DIR}/src")
target_link_libraries(clocked_cubby PRIVATE cubby::cli cubby::config cubby::net)
add_dependencies(threaded_tests clocked_cubby)
