# shellcheck shell=bash
# Builds, lints and runs each example, and checks what they print.

example_go() (
  cd client/examples/go || exit
  go generate
  [[ -z $(gofmt -l ./*.go) ]]
  go vet .
  go run . "$SERVER"
)

example_java() (
  cd client/examples/java || exit
  maven compile checkstyle:check
  mvn -B -q exec:java -Dexec.args="$SERVER"
)

example_node() (
  cd client/examples/node || exit
  npm ci --silent >&2
  npm run --silent build >&2
  npm run --silent lint >&2
  npm start --silent -- "$SERVER"
)

example_python() { python client/examples/python/example.py "$SERVER"; }

build_influx() (
  cd tests/interop/influx || exit
  [[ -z $(gofmt -l ./*.go) ]]
  go vet .
  go build -o ../../../build/tools/influx .
)

task_interop() {
  task_build
  python_stubs
  # Debian's Go is too old for the current gRPC.
  need_python go
  need_java
  need_command npm npm
  need prometheus
  if [[ ! -x build/tools/grpcurl ]]; then
    say "Building grpcurl"
    GOBIN=$PWD/build/tools go install github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.9.4
  fi
  build_influx
  start_server
  local language
  for language in python go java node; do
    say "Running the $language example"
    "example_$language" >"$SCRATCH/$language.txt"
  done
  PATH=$PWD/build/bin:$PWD/build/tools:$PATH EXAMPLE_OUTPUTS=$SCRATCH \
    python -m pytest -q -p no:cacheprovider tests/interop
}
