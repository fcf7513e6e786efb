# shellcheck shell=bash
# The Go, Java and Node examples are linted by `./run interop`, which has their toolchains, and
# client/java by `./run flink`.

# sources PATTERN...: the project's own files that match.
sources() { git ls-files --cached --others --exclude-standard "$@"; }

# tidy FOLDER: checks the files that standard input names, as that folder compiles them.
tidy() { xargs -n 1 -P "$(nproc)" clang-tidy -p "$1" --quiet 2> >(grep -v 'warnings generated' >&2); }

lint_cpp() {
  # Here each file is parsed alone, so one that relies on its neighbour's #include fails.
  configure_benchmarks build-lint -DLEADLAG_UNITY=OFF
  compile build-lint generated_protos
  sources '*.cc' '*.h' | xargs clang-format-16 --dry-run --Werror
  sources '*.cc' ':!client/python' ':!tests/package' ':!tests/installed/filter' ':!tests/released/*names/*' | tidy build-lint
  build_plain_wheel
  sources 'client/python/*.cc' | tidy build-wheel/cmake
}

lint_python() {
  ruff check --quiet .
  ruff format --quiet --check .
  # Checked in place, the package would lack its generated stubs.
  rm -rf build/typing
  mkdir -p build/typing
  cp -r client/python/leadlag build/python/leadlag build/typing/
  MYPYPATH=build/typing mypy build/typing/leadlag client/examples/python/example.py tools/check_layers.py tools/packaging/notices.py
}

# with_page_tools SCRIPT...: runs scripts of the workbench's package.json.
with_page_tools() (
  need_command npm npm
  cd client/workbench || exit
  [[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --silent >&2
  local script
  for script in "$@"; do npm run --silent "$script" >&2; done
)

# kubernetes.yaml as it should be. It ends with a copy of envoy.yaml, so that it applies by itself.
kubernetes_with_envoy() {
  sed '/^  envoy.yaml: |$/q' docker/kubernetes.yaml
  sed -E 's/leadlag-3,/leadlag-0,/; s/leadlag-([0-2]),/leadlag-\1.leadlag-replicas,/; s/^/    /' docker/envoy.yaml
}

lint_deployment() {
  diff docker/kubernetes.yaml <(kubernetes_with_envoy)
  hadolint docker/Dockerfile
  check-jsonschema --quiet --builtin-schema vendor.compose-spec docker/compose*.yaml
  kubernetes-validate --strict --quiet docker/kubernetes.yaml
  promtool check config docker/prometheus.yaml >/dev/null
  envoy --mode validate --log-level error -c docker/envoy.yaml >/dev/null
}

task_lint() {
  need git clang-format-16 shellcheck prometheus
  need_python lint envoy
  python_stubs
  if [[ ${1:-} == --fix ]]; then
    sources '*.cc' '*.h' | xargs clang-format-16 -i
    ruff format --quiet .
    with_page_tools fix
    buf format --write proto
    kubernetes_with_envoy >build/kubernetes.yaml
    mv build/kubernetes.yaml docker/
    copy_version
    return
  fi
  say "Layers, protos, shell, Python, the page and deployment files"
  python tools/check_layers.py
  lint_version
  buf lint proto
  buf breaking proto --against tests/released/proto
  buf breaking proto --against tests/released/ecfbc01/proto
  buf format --exit-code --diff proto
  sources run .ci/run '*.sh' 'tools/packaging/debian/*' | xargs shellcheck
  lint_python
  with_page_tools lint types
  lint_deployment
  [[ ${1:-} != --quick ]] || return 0
  say "C++"
  lint_cpp
  say "Lint found nothing"
}
