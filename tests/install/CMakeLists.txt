# A user's project, built from the installed examples.
cmake_minimum_required(VERSION 3.16)
project(user C)
enable_testing()

find_package(bldtt-starpu 99 QUIET)
if(bldtt-starpu_FOUND)
  message(FATAL_ERROR "a version that is too old was accepted")
endif()
find_package(bldtt-starpu 0.1 REQUIRED)

foreach(library bldtt static)
  add_executable(with_${library} ${EXAMPLES}/first.c)
  target_link_libraries(with_${library} bldtt::${library} m)
  add_test(NAME ${library} COMMAND with_${library})
endforeach()

add_executable(with_starpu ${EXAMPLES}/starpu_application.c)
target_link_libraries(with_starpu bldtt::bldtt bldtt::starpu m)
add_test(NAME starpu COMMAND with_starpu)

enable_language(Fortran)
add_executable(with_fortran ${EXAMPLES}/first_fortran.f90)
target_link_libraries(with_fortran bldtt::fortran)
add_test(NAME fortran COMMAND with_fortran)
