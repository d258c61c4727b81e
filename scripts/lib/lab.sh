# shellcheck shell=bash
# A lab of network namespaces with no way out, and the processes in it. All of it goes on exit.

LAB=kedge-$$
LAB_DIR=$(mktemp -d)
LAB_HOSTS=()
declare -A LAB_PIDS=()

lab_clean_up() {
	local status=$? name host
	for name in "${!LAB_PIDS[@]}"; do
		kill -KILL "${LAB_PIDS[$name]}" 2>/dev/null || true
		wait "${LAB_PIDS[$name]}" 2>/dev/null || true
	done
	if [ $status != 0 ]; then
		tail -n 20 "$LAB_DIR"/*.log >&2 2>/dev/null || true
	fi
	for host in "${LAB_HOSTS[@]}"; do
		ip netns delete "$LAB-$host"
	done
	rm -rf "$LAB_DIR"
}
trap lab_clean_up EXIT
trap 'exit 130' INT TERM HUP

# on HOST COMMAND...
on() {
	ip netns exec "$LAB-$1" "${@:2}"
}

add_hosts() {
	local host
	for host in "$@"; do
		ip netns add "$LAB-$host"
		LAB_HOSTS+=("$host")
		on "$host" ip link set lo up
	done
}

# add_wire WIRE HOST ADDRESS...: from the gateway's WIRE to eth0 of a host with these addresses.
add_wire() {
	local wire=$1 host=$2 address
	on gateway ip link add "$wire" up type veth peer name eth0 netns "$LAB-$host"
	on "$host" sh -c 'echo 0 >/proc/sys/net/ipv6/conf/eth0/accept_dad'
	on "$host" ip link set eth0 up
	for address in "${@:3}"; do
		on "$host" ip address add "$address" dev eth0
	done
}

# start NAME HOST COMMAND...: in the background, with its output in NAME.log.
start() {
	setsid ip netns exec "$LAB-$2" "${@:3}" >"$LAB_DIR/$1.log" 2>&1 </dev/null &
	LAB_PIDS[$1]=$!
}

is_running() {
	kill -0 "${LAB_PIDS[$1]}" 2>/dev/null
}

has_ended() {
	! is_running "$1"
}

# has_logged NAME TEXT
has_logged() {
	grep -qs "$2" "$LAB_DIR/$1.log"
}

# await WHAT COMMAND...: tries the command for up to a minute.
await() {
	local deadline=$((SECONDS + 60))
	until "${@:2}" >/dev/null 2>&1; do
		[ $SECONDS -lt $deadline ] || fail "gave up waiting for $1"
		sleep 0.05
	done
}

# finish NAME: waits for the process, which must exit 0.
finish() {
	await "$1 to end" has_ended "$1"
	wait "${LAB_PIDS[$1]}" || fail "$1 exited with $?"
	unset "LAB_PIDS[$1]"
}

stop() {
	kill -TERM "${LAB_PIDS[$1]}" 2>/dev/null || true
	finish "$1"
}

ctl() {
	kedgectl -s "$LAB_DIR/control.sock" "$@"
}

gateway_is_ready() {
	ctl --json status show | jq -e .ready
}

# start_gateway [SED ARGUMENT...]: on the host "gateway", from the example config with these edits.
start_gateway() {
	sed -e "s|^runtime_dir:.*|runtime_dir: $LAB_DIR|" -e "s|^state_dir:.*|state_dir: $LAB_DIR|" \
		-e "s|workers: \[1\]|workers: [$(($(nproc) > 1))]|" "$@" \
		"$ROOT/config/kedge.yaml" >"$LAB_DIR/kedge.yaml"
	start dataplane gateway kedge-dataplane -c "$LAB_DIR/kedge.yaml"
	start control gateway kedge-control -c "$LAB_DIR/kedge.yaml"
	await "the gateway" gateway_is_ready
}
