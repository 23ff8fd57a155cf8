kasner_test(config
  SOURCES mode_table_test.cpp run_file_test.cpp scan_test.cpp stored_text_test.cpp
  LIBRARIES kasner_config)
target_include_directories(test_config PRIVATE ${PROJECT_SOURCE_DIR}/src)
