kasner_test(config
  SOURCES mode_table_test.cpp model_keys_test.cpp run_file_test.cpp scan_test.cpp stored_text_test.cpp
          stage_keys_test.cpp table_header_test.cpp
  LIBRARIES kasner_config)
target_include_directories(test_config PRIVATE ${PROJECT_SOURCE_DIR}/src)

if(KASNER_FUZZERS)
  foreach(parser formula mode_table)
    add_executable(fuzz_${parser} fuzz_${parser}.cpp)
    target_include_directories(fuzz_${parser} PRIVATE ${PROJECT_SOURCE_DIR}/src)
    target_link_libraries(fuzz_${parser} PRIVATE kasner_config)
    target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()
