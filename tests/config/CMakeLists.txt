cubby_add_unit_tests(config LIBRARIES cubby::config)
cubby_add_program_tests(config)
