#!/bin/sh
# Lays out Windows' PowerShell under Wine, unless that is done, and prints its folder last. It mostly waits, so it can run beside other work.
set -eu
cd "$(dirname "$0")/.."

rig=../shared/wine
[ -x $rig/setup.sh ] || { echo "The setup of Wine is not at $rig." >&2; exit 1; }

# Outside the repository, because it holds a link to the root of the file system.
root=${PSTRANSFER_WINE_ROOT:-${XDG_CACHE_HOME:-$HOME/.cache}/pstransfer/wine}
mkdir -p "$root"

# With these in place the rig does not call apt, whose lock it would not wait for.
if ! { command -v wine && command -v script && command -v ip && [ -x /usr/lib/wine/wine64 ]; } >/dev/null; then
    timeout 300 sh build/install-packages.sh wine wine64 bsdutils iproute2
fi

flock --close "$root/lock" timeout --kill-after 10 300 $rig/setup.sh "$root" </dev/null
cd "$root" && pwd
