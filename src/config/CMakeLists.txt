find_package(yaml-cpp REQUIRED)

cubby_add_part(config PUBLIC cubby::cache cubby::net PRIVATE yaml-cpp)
if(NOT CUBBY_SANITIZE)
  target_compile_options(cubby_config PRIVATE -O1) # nothing here is hot
endif()
