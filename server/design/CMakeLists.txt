leadlag_library(design
  analysis.cc classic.cc compile.cc design.cc expression.cc expression_tokens.cc
  frequency_response.cc matrix.cc methods.cc motion.cc optimum.cc orthogonal_basis.cc polynomial.cc
  problem.cc ranking.cc rational.cc real.cc realization.cc roots.cc sampled_response.cc sections.cc
  settle.cc sigma.cc start.cc state_space.cc transfer_function.cc warnings.cc working.cc)
target_link_libraries(leadlag_design
  PUBLIC leadlag::engine PRIVATE PkgConfig::MPFR PkgConfig::XXHASH)
