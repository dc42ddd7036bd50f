find_package(Boost 1.81 CONFIG REQUIRED)
cubby_add_part(policy SELF_REGISTERING PRIVATE Boost::headers)

# So that a new policy need not mind the names in the others.
file(GLOB policies CONFIGURE_DEPENDS policies/*.cpp)
set_source_files_properties(${policies} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
