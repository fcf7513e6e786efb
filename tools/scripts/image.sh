# shellcheck shell=bash
# Builds the image, and checks that it keeps a named session across a restart.

# Where no engine runs, Buildah can still build and run in a chroot, on a base made from Debian's
# packages.
build_with_buildah() {
  need buildah debootstrap
  BUILDAH=(as_root env BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs buildah)
  if ! "${BUILDAH[@]}" inspect --type image leadlag-base >/dev/null 2>&1; then
    say "Making a base image"
    local base
    base=$("${BUILDAH[@]}" from scratch)
    as_root debootstrap --variant=minbase bookworm "$SCRATCH/root" >/dev/null
    as_root rm -rf "$SCRATCH"/root/var/{cache/apt,lib/apt/lists}/* "$SCRATCH"/root/usr/share/{doc,locale,man}/*
    "${BUILDAH[@]}" add --quiet "$base" "$SCRATCH/root" /
    "${BUILDAH[@]}" commit --quiet --rm "$base" leadlag-base
  fi
  "${BUILDAH[@]}" bud --format docker --build-arg BASE=leadlag-base -f docker/Dockerfile -t leadlag .
  "${BUILDAH[@]}" images leadlag
}

# Starts the image's server on the state in the scratch folder, adds 1 to a running sum in a named
# session, stops the server with SIGTERM, and prints the user and the sum.
add_one_in_container() {
  # shellcheck disable=SC2016
  "$@" sh -ec '
    LEADLAG_LISTEN=127.0.0.1:0 leadlag-server 2>/tmp/log & server=$!
    until grep -qs listening /tmp/log; do kill -0 $server; sleep 0.1; done
    address=$(sed -n "s/.*listening on \([^ ]*\).*/\1/p" /tmp/log)
    leadlag health --server $address >&2
    sum=$(echo 1 | leadlag filter --tf 1/s --dt 1 --method backward-euler --session sum --server $address)
    kill $server; wait $server; rm /tmp/log
    echo "user $(id -u), sum $sum"'
}

task_image() {
  SCRATCH=$(mktemp -d)
  trap 'as_root rm -rf "$SCRATCH"' EXIT
  mkdir -m 777 "$SCRATCH/state"
  local volume=$SCRATCH/state:/var/lib/leadlag container='' run results
  if docker info >/dev/null 2>&1; then
    docker build -f docker/Dockerfile -t leadlag .
    docker images leadlag
    run=(docker run --rm -v "$volume" --entrypoint '' leadlag)
  else
    build_with_buildah
    container=$("${BUILDAH[@]}" from leadlag)
    run=("${BUILDAH[@]}" run -v "$volume" "$container" --)
  fi
  results="$(add_one_in_container "${run[@]}"); $(add_one_in_container "${run[@]}")"
  [[ -z $container ]] || "${BUILDAH[@]}" rm "$container" >/dev/null
  say "$results"
  [[ $results == "user 10001, sum 1; user 10001, sum 2" ]]
}
