add_executable(store_bench disk_use.cpp main.cpp hits.cpp pauses.cpp)
target_include_directories(store_bench PRIVATE "${PROJECT_SOURCE_DIR}/src")
target_link_libraries(store_bench PRIVATE cubby::sim cubby::store)
