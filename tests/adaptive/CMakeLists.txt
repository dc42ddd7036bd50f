cubby_add_unit_tests(adaptive LIBRARIES cubby::cache)
cubby_add_program_tests(adaptive)
