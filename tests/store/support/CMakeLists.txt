# Shared with the fuzz targets and the benchmarks. The sweeps spend their time here, so it is optimised.
add_library(store_test_support STATIC client.cpp sample.cpp simulated_disk.cpp workload.cpp)
target_include_directories(store_test_support PUBLIC "${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(store_test_support PUBLIC cubby::store)
