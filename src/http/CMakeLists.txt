find_package(Boost 1.81 REQUIRED)
cubby_add_part(http PRIVATE Boost::headers)
