# shellcheck shell=bash
# Gets the packages that a task needs.

say() { echo "==> $*" >&2; }

as_root() {
  if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

# need PACKAGE...: installs those of Debian's packages that are missing.
need() {
  if ! command -v dpkg-query >/dev/null; then
    say "This is not Debian, so have the equivalents of these installed: $*"
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_command COMMAND PACKAGE...: the same, unless the command is there from some other source.
need_command() {
  command -v "$1" >/dev/null || need "${@:2}"
}

# need_python SET...: installs tools/scripts/requirements/SET.txt in build/venv, and puts that on the PATH.
need_python() {
  local venv=$PWD/build/venv set
  need python3 python3-venv ca-certificates
  [[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
  for set in "$@"; do
    cmp -s "tools/scripts/requirements/$set.txt" "$venv/$set.txt" && continue
    say "Installing the Python packages for $set in build/venv"
    "$venv/bin/pip" install -q --disable-pip-version-check -r "tools/scripts/requirements/$set.txt" >&2
    cp "tools/scripts/requirements/$set.txt" "$venv/"
  done
  PATH=$venv/bin:$PATH
}

python_stubs() {
  need_python science
  mkdir -p build/python
  python -m grpc_tools.protoc -I proto --python_out=build/python --pyi_out=build/python \
    --grpc_python_out=build/python proto/leadlag/v1/*.proto
  export PYTHONPATH=$PWD/build/python
}
