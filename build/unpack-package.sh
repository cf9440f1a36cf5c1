#!/bin/sh
# Unpacks a Debian package into a folder of its name, without installing it: unpack-package.sh PACKAGE PARENT
set -eu

download=$(mktemp -d)
trap 'rm -rf "$download"' EXIT
(cd "$download" && apt-get -qq download "$1")
mkdir -p "$2"
dpkg-deb --extract "$download"/*.deb "$2/$1"
