#!/bin/sh
# Installs Icarus Verilog with the system's package manager, unless it is already on PATH.
set -eu

command -v iverilog >/dev/null && exit 0

as_root=""
[ "$(id -u)" -eq 0 ] || as_root="sudo"

if command -v apt-get >/dev/null; then
    install="$as_root apt-get update -qq && $as_root apt-get install -y -qq iverilog"
elif command -v dnf >/dev/null; then
    install="$as_root dnf install -y iverilog"
elif command -v pacman >/dev/null; then
    install="$as_root pacman -S --noconfirm iverilog"
elif command -v zypper >/dev/null; then
    install="$as_root zypper install -y iverilog"
elif command -v brew >/dev/null; then
    install="brew install icarus-verilog"
else
    echo "Icarus Verilog is missing and no known package manager was found: install it, with iverilog on PATH." >&2
    exit 2
fi

echo "Icarus Verilog is missing. Installing it with: $install" >&2
sh -c "$install"
