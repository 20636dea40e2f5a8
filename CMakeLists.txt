cmake_minimum_required(VERSION 3.25)
project(furnace-gateway VERSION 0.2.0 LANGUAGES CXX)

option(BUILD_TESTING "Build the tests and the benchmark's helpers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
# A newer compiler has newer warnings, so they are errors only with CMAKE_COMPILE_WARNING_AS_ERROR, which CI sets.
add_compile_options(-Wall -Wextra -Wconversion -Wno-missing-field-initializers)
# Clang takes a deprecation inside GCC 12's own std::stable_sort for ours.
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
# Each part is compiled as one source, so that its headers are read once and not for each file.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
# GCC takes the joined sources for headers.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# So that the linker can leave out what nothing calls.
add_compile_options(-ffunction-sections -fdata-sections)
add_compile_definitions(_GLIBCXX_ASSERTIONS)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost REQUIRED CONFIG)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tl-expected REQUIRED)
find_package(CLI11 REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(OpenSSL REQUIRED)
find_path(protozero_headers protozero/pbf_reader.hpp REQUIRED)
find_library(cctz_library cctz REQUIRED)
pkg_check_modules(crypt REQUIRED IMPORTED_TARGET libcrypt)
pkg_check_modules(modbus REQUIRED IMPORTED_TARGET libmodbus)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

add_subdirectory(gateway)
if(BUILD_TESTING)
    add_subdirectory(tests)
endif()

include(GNUInstallDirs)
set(SYSTEMD_UNIT_DIR lib/systemd/system CACHE STRING "Where the service's unit is installed")
install(TARGETS furnace-gateway)
install(FILES docs/furnace-gateway.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completions/furnace-gateway.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME furnace-gateway)
install(FILES systemd/furnace-gateway.service DESTINATION ${SYSTEMD_UNIT_DIR})
install(FILES systemd/furnace-gateway.sysusers DESTINATION lib/sysusers.d RENAME furnace-gateway.conf)
install(FILES systemd/furnace-gateway.tmpfiles DESTINATION lib/tmpfiles.d RENAME furnace-gateway.conf)
# In the layout of the sources, so that the manual's links hold.
install(FILES README.md TYPE DOC)
install(DIRECTORY config docs TYPE DOC PATTERN "*.1" EXCLUDE)
install(FILES systemd/99-furnace-rs485.rules DESTINATION ${CMAKE_INSTALL_DOCDIR}/systemd)
