#!/bin/sh
# Builds deploy/Dockerfile as localhost/earnshop:test, with buildah and no container engine. Run it as root.
#
#   build.sh PYTHON [BASE]
#
# Without BASE no image registry is needed. Debian 13 with its Python 3.13 then stands in for python:3.13-slim, and
# the build installs wheels that PYTHON, which must be 3.13 too, has downloaded beforehand.
set -eu
cd "$(dirname "$0")/../.."
python=$1 base=${2:-localhost/earnshop-base:trixie}
export BUILDAH_ISOLATION=chroot

for program in buildah debootstrap; do
    command -v $program >/dev/null || { echo "$program is missing: apt-get install buildah debootstrap" >&2 && exit 2; }
done
[ "$(id -u)" -eq 0 ] || { echo "The build needs root: sudo make test-image" >&2 && exit 2; }
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
mkdir "$work/wheels"

if [ $# -lt 2 ]; then
    if ! buildah inspect --type image "$base" >/dev/null 2>&1; then
        debootstrap --variant=minbase --include=python3-venv,python-is-python3,ca-certificates trixie "$work/root"
        rm "$work"/root/var/cache/apt/archives/*.deb
        printf '[global]\nno-index = true\nfind-links = /wheels\n' >"$work/root/etc/pip.conf"
        container=$(buildah from scratch)
        buildah add --quiet "$container" "$work/root" /
        buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin "$container"
        buildah commit --quiet --rm "$container" "$base"
    fi
    "$python" -m ensurepip >/dev/null
    "$python" -m pip download --quiet --dest "$work/wheels" --constraint constraints.txt . hatchling
fi
# Only Docker's format keeps the HEALTHCHECK.
buildah build --format docker --build-arg "BASE=$base" --volume "$work/wheels:/wheels:ro" \
    --file deploy/Dockerfile --tag localhost/earnshop:test .
