find_package(Boost 1.81 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(CARES REQUIRED IMPORTED_TARGET libcares)
cubby_add_part(net PUBLIC Boost::headers Threads::Threads PRIVATE OpenSSL::SSL PkgConfig::CARES)
if(CUBBY_SANITIZE STREQUAL "thread")
  target_compile_options(cubby_net PRIVATE -Wno-tsan) # Asio uses fences, which the sanitizer cannot follow
endif()
if(CUBBY_SANITIZE)
  target_compile_definitions(cubby_net PRIVATE CUBBY_SANITIZED)
endif()
set_source_files_properties(arena.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON) # it replaces new and delete
