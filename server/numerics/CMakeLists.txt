leadlag_folder(numerics USES PkgConfig::MPFR)
