find_package(Boost 1.81 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
cubby_add_part(http PRIVATE Boost::headers OpenSSL::Crypto)
