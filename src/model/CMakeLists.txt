target_sources(kasner PRIVATE
  potential.cpp
  series_functions.cpp
  formula.cpp
  formula_builder.cpp
  formula_tokens.cpp
)
