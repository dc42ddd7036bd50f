pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
cubby_add_part(admin PUBLIC cubby::proxy PRIVATE PkgConfig::PROMETHEUS)
set_source_files_properties(metrics.cpp PROPERTIES COMPILE_DEFINITIONS CUBBY_VERSION="${PROJECT_VERSION}")
