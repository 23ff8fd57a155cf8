# The solver library: physics and numerics, with neither MPI nor HDF5.
add_library(kasner STATIC)
add_library(kasner::kasner ALIAS kasner)
set_target_properties(kasner PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(kasner PUBLIC cxx_std_20)
target_include_directories(kasner PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(kasner PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(kasner PRIVATE fmt::fmt Eigen3::Eigen OpenMP::OpenMP_CXX SUNDIALS::cvode)
foreach(folder support numerics model background evolution sampling observables)
  add_subdirectory(${folder})
endforeach()

if(KASNER_PROGRAM)
  foreach(folder config io driver cli)
    add_subdirectory(${folder})
  endforeach()
endif()
