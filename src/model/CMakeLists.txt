target_sources(kasner PRIVATE
  formula.cpp
  formula_builder.cpp
  formula_tokens.cpp
)
