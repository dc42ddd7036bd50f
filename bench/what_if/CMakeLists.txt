add_executable(what_if_bench main.cpp)
target_link_libraries(what_if_bench PRIVATE cubby::sim)
