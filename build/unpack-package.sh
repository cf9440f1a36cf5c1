#!/bin/sh
# Unpacks Debian packages, each into a folder of its name, without installing them: unpack-package.sh PARENT PACKAGE...
set -eu

mkdir -p "$1"
parent=$(cd "$1" && pwd)
shift
work=$(mktemp -d "$parent/.work.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

# The machine's package lists may be old or gone, and only root can renew them, so these are our own.
mkdir -p lists/partial cache
run_apt() { apt-get -qq -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" -o APT::Sandbox::User="$(id -un)" "$@"; }
run_apt update
run_apt download "$@"

# A folder takes its name only when it is whole.
for package; do
    dpkg-deb --extract "$package"_*.deb "$package.unpacked"
    rm -rf "${parent:?}/$package"
    mv "$package.unpacked" "$parent/$package"
done
