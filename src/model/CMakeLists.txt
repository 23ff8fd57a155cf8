target_sources(kasner PRIVATE
  potential.cpp
  formula.cpp
  formula_builder.cpp
  formula_tokens.cpp
)
