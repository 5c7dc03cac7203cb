#!/usr/bin/env bash
# Install the named Debian packages, if any is missing. Without the right to, say what is needed.
set -euo pipefail

if dpkg -s "$@" >/dev/null 2>&1; then
    exit
elif [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "Installing the system packages $* with apt-get."
    apt-get update -qq
    apt-get install -y -qq --no-install-recommends "$@"
else
    echo "*** These tests need what Debian calls $*. Install any that you lack. ***"
fi
