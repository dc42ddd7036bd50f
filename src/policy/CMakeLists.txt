find_package(Boost 1.81 CONFIG REQUIRED)
cubby_add_part(policy SELF_REGISTERING PRIVATE Boost::headers)
