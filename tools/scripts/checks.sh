# shellcheck shell=bash
# The checks that are too slow for every test run, or need more than Debian has.

task_failover() {
  need_python envoy
  configure_tests build
  compile build failover_test
  LEADLAG_FAILOVER=${1:-} build/tests/failover_test
}

task_kills() {
  configure_tests build
  compile build e2e_test
  LEADLAG_KILLS=${1:-1000} build/tests/e2e_test --gtest_filter='ChaosTest.*'
}

task_sanitize() {
  configure_tests build-asan -DLEADLAG_SANITIZE=address,undefined
  compile build-asan {design,engine,session,client}_test fuzz_targets
  run_ctest build-asan -L 'design|engine|session|client|fuzz'
  [[ ${1:-} == --full ]] || return 0
  compile build-asan e2e_test
  # Debian's Protocol Buffers is not instrumented, so its containers would be misjudged.
  ASAN_OPTIONS=detect_container_overflow=0 run_ctest build-asan -L e2e
  # Nor is its gRPC, which leaves ThreadSanitizer useful only on the code below it.
  configure_tests build-tsan -DLEADLAG_SANITIZE=thread
  compile build-tsan session_test
  RC_PARAMS=seed=1 setarch -R build-tsan/tests/session_test
}

task_fuzz() {
  local name seconds=${1:-600} names=("${@:2}")
  ((${#names[@]} > 0)) || names=(expression gzip line_protocol payload records session state table time)
  need clang-16 libclang-rt-16-dev llvm-16
  CC=clang-16 CXX=clang++-16 configure_tests build-fuzz -DLEADLAG_FUZZ=ON \
    -DLEADLAG_SANITIZE=address,undefined
  for name in "${names[@]}"; do
    compile build-fuzz "${name}_fuzz"
    mkdir -p "build-fuzz/corpus/$name"
    "build-fuzz/tests/fuzz/${name}_fuzz" -max_total_time="$seconds" -timeout=60 -max_len=4096 \
      -artifact_prefix=build-fuzz/ "build-fuzz/corpus/$name" "tests/fuzz/corpus/$name"
  done
}

# configure_benchmarks FOLDER [CMAKE FLAGS]
configure_benchmarks() {
  need libliquid-dev
  configure_tests "$@" -DLEADLAG_BENCHMARKS=ON
}

task_bench() {
  need time
  need_python ipp
  python_package
  configure_benchmarks build
  compile build benchmarks
  task_jar
  fetch_cluster
  PYTHONPATH=$PYTHONPATH:tests/reference:tests/flink python tests/bench/bench.py build "$@"
}

task_capacity() {
  configure_benchmarks build
  compile build benchmarks
  build/tests/bench/capacity "$@"
}

task_exports() {
  task_build
  need clang-16
  [[ ${1:-} != --full ]] || need octave
  need_python science cmsis
  LEADLAG_EXPORTS=${1:-} PATH=$PWD/build/bin:$PATH python -m pytest -q -p no:cacheprovider tests/export
}

task_browser() {
  task_build
  need_command chromium chromium
  need_python science browser
  PATH=$PWD/build/bin:$PATH python -m pytest -q -p no:cacheprovider tests/client/workbench "$@"
}
