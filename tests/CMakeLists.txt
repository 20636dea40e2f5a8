find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS rig/*.cpp fuzz/*_targets.cpp)
add_library(rig STATIC ${sources})
target_include_directories(rig PUBLIC .)
target_link_libraries(rig PUBLIC fg_cli)
target_compile_definitions(rig PUBLIC FG_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The tests' own code is quicker to compile than to optimise.
target_compile_options(rig PUBLIC -O0)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(unit-tests ${sources} writes/story.cpp)
target_link_libraries(unit-tests PRIVATE rig GTest::gmock_main rapidcheck)

add_executable(fuzzer EXCLUDE_FROM_ALL fuzz/main.cpp)
target_link_libraries(fuzzer PRIVATE rig)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)

# Preloaded into the real program, so they are not instrumented as that may be.
add_library(slow-disk MODULE shims/slow_disk.cpp)
add_library(no-threads MODULE shims/no_threads.cpp)
foreach(shim slow-disk no-threads)
    set_target_properties(${shim} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    target_compile_options(${shim} PRIVATE -fno-sanitize=all)
    target_link_options(${shim} PRIVATE -fno-sanitize=all)
endforeach()

foreach(helper baselines backlog)
    add_executable(bench-${helper} bench/${helper}.cpp)
    target_link_libraries(bench-${helper} PRIVATE fg_cli PkgConfig::modbus)
endforeach()
