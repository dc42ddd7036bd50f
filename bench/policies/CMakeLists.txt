add_executable(policies_bench main.cpp)
target_link_libraries(policies_bench PRIVATE cubby::cache)
