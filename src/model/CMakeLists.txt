target_sources(kasner PRIVATE
  formula.cpp
  formula_builder.cpp
  formula_expansion.cpp
  formula_names.cpp
  formula_tokens.cpp
  potential.cpp
  potential_table.cpp
  series_functions.cpp
  switches.cpp
  table_fit.cpp
)
