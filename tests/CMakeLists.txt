pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
find_program(FERROGEN_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

# Tests may use every layer.
add_library(whole_program INTERFACE)
target_link_libraries(whole_program INTERFACE cli)
target_compile_definitions(whole_program INTERFACE INSIDE_INPUT)
target_include_directories(whole_program INTERFACE ${PROJECT_SOURCE_DIR})

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE whole_program PkgConfig::CMOCKA)
  add_test(NAME unit.${name} COMMAND ${name})
endforeach()

# Only this test uses p4est, which conda-forge lacks.
find_path(P4EST_INCLUDE p8est_extended.h)
find_library(P4EST_LIBRARY p4est)
find_library(P4EST_SC_LIBRARY sc)
if(P4EST_INCLUDE AND P4EST_LIBRARY AND P4EST_SC_LIBRARY)
  target_compile_definitions(test_forest_against_p4est PRIVATE HAS_P4EST)
  target_include_directories(test_forest_against_p4est SYSTEM PRIVATE ${P4EST_INCLUDE})
  target_link_libraries(test_forest_against_p4est PRIVATE ${P4EST_LIBRARY} ${P4EST_SC_LIBRARY})
endif()
set_tests_properties(unit.test_forest_against_p4est PROPERTIES SKIP_REGULAR_EXPRESSION "p4est was not found")

# Open MPI must be allowed to run as root, as in a container, and on fewer cores than ranks.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none)
add_test(NAME unit.test_constraints_on_2_ranks
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:test_constraints>)
set_tests_properties(unit.test_constraints_on_2_ranks PROPERTIES TIMEOUT 300 ENVIRONMENT "${mpi_environment}")
add_test(NAME unit.test_refined_parts_on_3_ranks
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:test_refined_parts>)
set_tests_properties(unit.test_refined_parts_on_3_ranks PROPERTIES TIMEOUT 300 ENVIRONMENT "${mpi_environment}")
add_test(NAME unit.test_charge_transfer_on_3_ranks
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:test_charge_transfer>)
set_tests_properties(unit.test_charge_transfer_on_3_ranks PROPERTIES TIMEOUT 300 ENVIRONMENT "${mpi_environment}")

file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(source ${system_tests})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME system.${name} COMMAND ${FERROGEN_TEST_PYTHON} -B -m pytest -q ${source})
  set_tests_properties(system.${name} PROPERTIES TIMEOUT 900 ENVIRONMENT "FERROGEN=$<TARGET_FILE:ferrogen>")
endforeach()

add_executable(kernels benchmarks/kernels.c)
target_link_libraries(kernels PRIVATE whole_program)

# Preloaded into the program to make its writes fail, or to halt it in one.
add_library(faults MODULE faults/faults.c)

# Without the sanitizers it is compiled only, for the linters.
add_library(fuzz_readers OBJECT fuzz/readers.c)
target_link_libraries(fuzz_readers PUBLIC whole_program)
if(FERROGEN_SANITIZE)
  add_executable(fuzz)
  target_link_libraries(fuzz PRIVATE fuzz_readers -fsanitize=fuzzer)
endif()

# Preloaded into the program to make it fail where it relies on what PETSc does not promise.
add_library(strict_petsc MODULE faults/strict_petsc.c)
target_link_libraries(strict_petsc PRIVATE PkgConfig::PETSC MPI::MPI_C ${CMAKE_DL_LIBS})

# Runs the thousands of small cases of system/test_keys.py.
add_executable(key_runner keys/runner.c)
target_link_libraries(key_runner PRIVATE whole_program)
