#!/bin/sh
# Installs Debian packages without starting their services: the tests start their own, on loopback.
set -eu

# One at a time: "apt-get update" does not wait for apt's lock, and the policy below must last until the end.
mkdir -p /run/lock
exec 9>/run/lock/pstransfer-packages
flock --wait 900 9

policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
    printf '#!/bin/sh\nexit 101\n' >"$policy"
    chmod +x "$policy"
    trap 'rm -f "$policy"' EXIT
fi

export DEBIAN_FRONTEND=noninteractive
apt-get -qq update
apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends "$@" >/dev/null 9>&-
