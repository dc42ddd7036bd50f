find_package(rapidcheck REQUIRED)
cubby_add_unit_tests(http LIBRARIES cubby::http rapidcheck)
