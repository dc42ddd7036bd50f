find_package(rapidcheck REQUIRED)
cubby_add_unit_tests(cache LIBRARIES cubby::cache rapidcheck)
