cubby_add_unit_tests(store THREADED LIBRARIES cubby::store store_test_support)
add_subdirectory(support)
