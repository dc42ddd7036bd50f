cubby_add_program_tests(sim)

# The real traces are not part of the project.
set_tests_properties(sim.test_real_traces PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED")

# Runs share one trace across threads.
set_tests_properties(sim.test_simulate PROPERTIES LABELS threaded)
add_dependencies(threaded_tests cubby)
