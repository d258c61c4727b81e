# shellcheck shell=bash
# Installing Debian packages and building the tree, for the scripts beside this folder.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD=$ROOT/build

BUILD_PACKAGES=(gcc libc6-dev meson ninja-build pkgconf libdpdk-dev libbpf-dev libevent-dev
	libjansson-dev libmnl-dev libsodium-dev libyaml-dev)

fail() {
	echo "${0##*/}: $*" >&2
	exit 1
}

need_root() {
	[ "$(id -u)" = 0 ] || fail "run it with sudo: it installs packages and makes network namespaces"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) && return
	echo "$output" >&2
	fail "failed: $*"
}

# install_packages PACKAGE...: those and the build's own, if they are missing.
install_packages() {
	local package missing=() policy=/usr/sbin/policy-rc.d
	for package in "${BUILD_PACKAGES[@]}" "$@"; do
		[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
			missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	echo "Installing ${missing[*]}"
	(
		# While this file answers 101, no package starts its service.
		if [ ! -e $policy ]; then
			trap 'rm -f $policy' EXIT
			printf '#!/bin/sh\nexit 101\n' >$policy
			chmod +x $policy
		fi
		export DEBIAN_FRONTEND=noninteractive
		quietly apt-get update
		quietly apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends \
			"${missing[@]}"
	)
}

# configure FOLDER [MESON OPTION...]
configure() {
	local folder=$1
	shift
	if [ -e "$folder/build.ninja" ]; then
		quietly meson setup --reconfigure "$@" "$folder" "$ROOT"
	else
		quietly meson setup "$@" "$folder" "$ROOT"
	fi
}

# Builds the shipped programs, and puts them on PATH.
build_programs() {
	echo "Building in $BUILD"
	configure "$BUILD"
	quietly ninja -C "$BUILD"
	PATH=$BUILD/control:$BUILD/dataplane:$BUILD/tools:$PATH
}
