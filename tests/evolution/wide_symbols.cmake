# The linker keeps one copy of each inline function. A kernel compiled for wide registers must
# therefore export none that a narrower unit might also have: all must carry its width.
execute_process(COMMAND ${NM} --demangle --defined-only --extern-only ${OBJECT}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]*" functions "${symbols}")
if(NOT functions)
  message(FATAL_ERROR "no functions found in ${OBJECT}")
endif()
list(FILTER functions EXCLUDE REGEX "<${WIDTH}>|__clang_call_terminate")
if(functions)
  message(FATAL_ERROR "wide instructions could leak through: ${functions}")
endif()
