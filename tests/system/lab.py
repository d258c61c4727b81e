"""Network namespaces, the processes in them, and the gateway under test."""
import contextlib
import copy
import ctypes
import itertools
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Optional, TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KEDGE_BUILD", ROOT / "build"))
TIMEOUT = 20
CLONE_NEWNET = 0x40000000

LMA = {4: "192.0.2.1", 6: "2001:db8:5::1"}
MAG_A = {4: "192.0.2.2", 6: "2001:db8:5::2"}
MAG_B = {4: "192.0.2.3", 6: "2001:db8:5::3"}
STRANGER = {4: "192.0.2.200", 6: "2001:db8:5::200"}
SGI = {4: "198.51.100.1", 6: "2001:db8:6::1"}
ROUTER = {4: "198.51.100.2", 6: "2001:db8:6::2"}
FAR = {4: "203.0.113.7", 6: "2001:db8:ffff::7"}  # behind the router, which does not forward
S5_MAC, SGI_MAC = "02:00:00:00:00:01", "02:00:00:00:01:01"
MAGS_MAC, ROUTER_MAC = "02:00:00:00:00:02", "02:00:00:00:01:02"

CONFIG = {
    "dataplane": {"main_cpu": 0, "workers": [min(1, os.cpu_count() - 1)], "max_sessions": 1000},
    "interfaces": [
        {"name": "s5", "role": "access", "device": "net_af_packet0,iface=s5-wire",
         "mac": S5_MAC, "addresses": [f"{LMA[4]}/24", f"{LMA[6]}/64"]},
        {"name": "sgi", "role": "pdn", "device": "net_af_packet1,iface=sgi-wire",
         "addresses": [f"{SGI[4]}/24", f"{SGI[6]}/64"], "gateways": [ROUTER[4], ROUTER[6]]},
    ],
    # A busy machine may hold up a test between stamping an update and its arrival.
    "lma": {"peers": ["192.0.2.0/25", "2001:db8:5::/120"], "timestamp_window_ms": 30000},
    "apns": [
        {"name": "internet", "interface": "sgi", "pools": ["100.64.0.0/14", "2001:db8:100::/40"],
         "dns": ["198.51.100.53", "2001:db8:6::53"], "mtu": 1400},
        {"name": "tiny", "interface": "sgi", "pools": ["100.96.0.0/29", "2001:db8:200::/61"]},
        {"name": "only4", "interface": "sgi", "pools": ["100.97.0.0/24"]},
        {"name": "only6", "interface": "sgi", "pools": ["2001:db8:300::/56"]},
    ],
}

T = TypeVar("T")
libc = ctypes.CDLL(None, use_errno=True)
lab_numbers = itertools.count()


def program(name: str) -> str:
    folder = {"kedge-control": "control", "kedge-dataplane": "dataplane"}.get(name, "tools")
    return str(BUILD / folder / name)


def run(*command: Any, check: bool = True, timeout: float = 60,
        **options: Any) -> subprocess.CompletedProcess:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          timeout=timeout, **options)
    assert not check or done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done


def eventually(probe: Callable[[], T], what: str, timeout: float = TIMEOUT) -> T:
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Process:
    def __init__(self, command: list[str], log: Path) -> None:
        self.log = log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output,
                                          stderr=output, start_new_session=True)
        self.pid = self.popen.pid

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def await_output(self, text: str) -> None:
        eventually(lambda: self.popen.poll() is not None or text in self.output(), text, 60)
        assert text in self.output(), self.output()

    def signal(self, number: int) -> None:
        self.popen.send_signal(number)

    def wait(self, timeout: float = TIMEOUT) -> int:
        return self.popen.wait(timeout)

    def stop(self) -> None:
        """It must have lived until now, and must end cleanly."""
        assert self.popen.poll() is None, f"it has died: {self.output()}"
        self.signal(signal.SIGTERM)
        assert self.wait() == 0, self.output()

    def kill(self) -> None:
        if self.popen.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        self.signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.pid, os.WSTOPPED)
        try:
            yield
        finally:
            self.signal(signal.SIGCONT)


class Host:
    def __init__(self, lab: "Lab", name: str) -> None:
        self.lab = lab
        self.netns = f"{lab.name}-{name}"
        run("ip", "netns", "add", self.netns)
        lab.undo.callback(run, "ip", "netns", "delete", self.netns)
        self.sysctl("ipv6/conf/default/accept_dad", 0)
        self.ip("link set lo up")

    def run(self, *command: Any, **options: Any) -> subprocess.CompletedProcess:
        return run("ip", "netns", "exec", self.netns, *command, **options)

    def ip(self, *lines: str) -> str:
        return run("ip", "-n", self.netns, "-batch", "-", input="\n".join(lines)).stdout

    def start(self, *command: Any) -> Process:
        log = self.lab.folder / f"{next(lab_numbers)}-{Path(command[0]).name}.log"
        process = Process(["ip", "netns", "exec", self.netns, *map(str, command)], log)
        self.lab.undo.callback(process.kill)
        return process

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.netns}") as there:
            assert libc.setns(there.fileno(), CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert libc.setns(home.fileno(), CLONE_NEWNET) == 0

    def sysctl(self, key: str, value: int) -> None:
        with self.entered():
            Path("/proc/sys/net", key).write_text(str(value))

    def socket(self, *arguments: int) -> socket.socket:
        with self.entered():
            made = self.lab.undo.enter_context(socket.socket(*arguments))
        made.settimeout(TIMEOUT)
        made.setsockopt(socket.SOL_SOCKET, 33, 1 << 24)  # SO_RCVBUFFORCE
        return made


class RpcError(Exception):
    def __init__(self, error: dict) -> None:
        super().__init__(error["message"])
        self.code = error["code"]


class Gateway:
    """The two shipped programs on one config, which a test may change before it starts them."""

    def __init__(self, host: Host, folder: Path) -> None:
        self.host = host
        self.file = folder / "kedge.yaml"
        self.state_dir = folder / "state"
        self.socket_path = str(folder / "run" / "control.sock")
        self.config = {"runtime_dir": str(folder / "run"), "state_dir": str(self.state_dir),
                       **copy.deepcopy(CONFIG)}
        self.running: dict[str, Process] = {}

    def launch(self, part: str) -> Process:
        scratch = self.file.with_suffix(".new")
        scratch.write_text(json.dumps(self.config, indent=1))
        scratch.replace(self.file)
        self.running[part] = self.host.start(program(f"kedge-{part}"), "-c", self.file)
        return self.running[part]

    def start(self, *parts: str) -> "Gateway":
        for part in parts or ("dataplane", "control"):
            self.launch(part)
        eventually(self.is_ready, "the gateway", 60)
        return self

    def kill(self, part: str) -> None:
        self.running.pop(part).kill()

    def stop(self, *parts: str) -> None:
        for part in parts or list(self.running):
            self.running.pop(part).stop()

    def is_ready(self) -> bool:
        for process in self.running.values():
            assert process.popen.poll() is None, process.output()
        try:
            return self.call("status.show")["ready"]
        except (FileNotFoundError, ConnectionRefusedError):
            return False

    def connect(self) -> socket.socket:
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(TIMEOUT)
        try:
            client.connect(self.socket_path)
        except OSError:
            client.close()
            raise
        return client

    def call(self, method: str, **params: Any) -> Any:
        with self.connect() as client:
            request = {"jsonrpc": "2.0", "id": 7, "method": method, "params": params}
            client.sendall(json.dumps(request).encode() + b"\n")
            reply = json.loads(client.makefile("rb").readline())
        assert reply["id"] == 7 and reply["jsonrpc"] == "2.0"
        if "error" in reply:
            raise RpcError(reply["error"])
        return reply["result"]

    def ctl(self, *words: Any, check: bool = True) -> subprocess.CompletedProcess:
        return run(program("kedgectl"), "-s", self.socket_path, *words, check=check)

    def sessions(self, **filters: Any) -> list[dict]:
        return self.call("session.list", **filters)["sessions"]

    def drops(self) -> dict[str, int]:
        return {name: count for name, count in self.call("stats.show")["drops"].items() if count}

    def await_drops(self, **expected: int) -> None:
        """These counters reach these values, and no other counter has moved."""
        eventually(lambda: sum(self.drops().values()) >= sum(expected.values()), str(expected))
        assert self.drops() == expected


class Lab:
    """mags (eth0) -- (s5-wire) gateway (sgi-wire) -- (eth0) pdn, with veths as Linux makes them."""

    def __init__(self, undo: contextlib.ExitStack) -> None:
        self.undo = undo
        self.name = f"kedge-{os.getpid()}-{next(lab_numbers)}"
        self.folder = Path(tempfile.mkdtemp(prefix="kedge-"))
        undo.callback(shutil.rmtree, self.folder)
        self.mags, self.pdn = Host(self, "mags"), Host(self, "pdn")
        self.gateway = Gateway(Host(self, "gateway"), self.folder)
        self.connect("s5-wire", None, self.mags, MAGS_MAC, [MAG_A, MAG_B, STRANGER])
        self.connect("sgi-wire", SGI_MAC, self.pdn, ROUTER_MAC, [ROUTER])
        self.pdn.ip(f"route add 100.64.0.0/10 via {SGI[4]}",
                    f"route add 2001:db8::/38 via {SGI[6]}", f"route add blackhole {FAR[6]}")

    def connect(self, wire: str, wire_mac: Optional[str], host: Host, mac: str,
                addresses: list[dict[int, str]]) -> None:
        own = f"address {wire_mac}" if wire_mac else ""
        self.gateway.host.ip(f"link add {wire} {own} up type veth "
                             f"peer name eth0 address {mac} netns {host.netns}")
        host.ip("link set eth0 up",
                *(f"address add {pair[4]}/24 dev eth0" for pair in addresses),
                *(f"address add {pair[6]}/64 dev eth0 nodad" for pair in addresses))
