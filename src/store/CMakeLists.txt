find_package(Boost 1.81 REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

cubby_add_part(store PUBLIC cubby::cache Boost::headers Threads::Threads PRIVATE PkgConfig::xxhash)
