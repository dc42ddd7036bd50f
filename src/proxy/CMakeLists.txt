find_package(spdlog REQUIRED)
cubby_add_part(proxy PUBLIC cubby::http cubby::net cubby::store PRIVATE spdlog::spdlog)
