"""kedge-sim, kedge-bench, the demo and the install."""
import json
import os
import re
import signal
import socket
import threading
from pathlib import Path

import pytest

from lab import (BUILD, LMA, MAG_A, MAG_B, ROOT, ROUTER, Gateway, Host, Lab, Process, eventually,
                 program, run)


def start_ue(lab: Lab, *options: object) -> tuple[Host, Process]:
    ue = Host(lab, "ue")
    sim = lab.mags.start(program("kedge-sim"), "ue", "--lma", LMA[4], "--lma", LMA[6], "--mag",
                         MAG_A[4], "--mag", MAG_B[6], "--netns", ue.netns, *options)
    sim.await_output("attached")
    return ue, sim


def test_tcp_lives_through_handovers(lab: Lab, gateway: Gateway, inner: int) -> None:
    """Both ends are Linux with its offloads on, so this has TSO and unfinished checksums too."""
    ue, sim = start_ue(lab)
    family = socket.AF_INET if inner == 4 else socket.AF_INET6
    listener, client = (host.socket(family, socket.SOCK_STREAM) for host in (lab.pdn, ue))
    listener.bind((ROUTER[inner], 5001))
    listener.listen()
    client.connect((ROUTER[inner], 5001))
    server = lab.undo.enter_context(listener.accept()[0])
    server.settimeout(20)
    content = os.urandom(8 << 20)

    for sender, receiver, peer in ((server, client, MAG_B[6]), (client, server, MAG_A[4])):
        thread = threading.Thread(target=sender.sendall, args=(content,))
        thread.start()
        stream = receiver.makefile("rb")
        start = stream.read(1 << 18)
        sim.signal(signal.SIGUSR1)
        assert start + stream.read(len(content) - len(start)) == content
        thread.join(20)
        sim.await_output(f"handed over to MAG {peer}")
        assert gateway.sessions()[0]["peer"] == peer

    assert not {"bad_ip_header", "too_big"} & set(gateway.drops())
    sim.stop()
    assert gateway.sessions() == [] and "detached" in sim.output()


def test_the_ue_refreshes_and_obeys_a_revocation(lab: Lab, gateway: Gateway) -> None:
    ue, sim = start_ue(lab, "--lifetime", 4, "--type", "ipv6", "--apn", "tiny", "--nai", "me")
    eventually(lambda: gateway.call("stats.show")["signalling"]["refreshed"], "a refresh")
    ue.run("ping", "-c1", "-w15", ROUTER[6])
    assert gateway.sessions(nai="me", apn="tiny")[0]["ipv4"] is None
    gateway.call("session.delete", nai="me")
    assert sim.wait() == 0 and "revoked" in sim.output()


def test_the_ue_says_why_it_was_rejected(lab: Lab, gateway: Gateway) -> None:
    failed = lab.mags.run(program("kedge-sim"), "ue", "--lma", LMA[4], "--mag", MAG_A[4], "--apn",
                          "nowhere", check=False)
    assert failed.returncode == 1 and "151, SERVICE_AUTHORIZATION_FAILED" in failed.stderr


def test_load_mode(lab: Lab, gateway: Gateway, outer: int) -> None:
    command = [program("kedge-sim"), "load", "--lma", LMA[outer], "--mag", MAG_A[outer]]
    report = json.loads(lab.mags.run(*command, "--sessions", 900, "--json").stdout)
    for phase in (report["attach"], report["detach"]):
        latency = phase["latency_ms"]
        assert (phase["accepted"], phase["rejected"], phase["lost"]) == (900, 0, 0)
        assert phase["per_second"] == pytest.approx(900 / phase["seconds"], rel=0.001)
        assert 0 < latency["p50"] <= latency["p90"] <= latency["p99"] <= latency["max"]
    assert gateway.sessions() == []

    overfull = lab.mags.run(*command, "--sessions", 1200, "--keep", check=False)
    assert overfull.returncode == 1 and "attach: 1000 in" in overfull.stdout
    assert "200 rejected" in overfull.stdout and "130" in overfull.stderr
    assert len({session["ipv4"] for session in gateway.sessions()}) == 1000


@pytest.mark.parametrize("direction", ["up", "down"])
def test_bench(direction: str, inner: int, outer: int) -> None:
    result = json.loads(run(program("kedge-bench"), "--sessions", 300, "--direction", direction,
                            "--seconds", 0.1, "--inner", f"ipv{inner}", "--outer", f"ipv{outer}",
                            "--json").stdout)
    assert result["mpps"] > 0 and result["baseline_mpps"] > 0 and result["packets_checked"] > 0
    assert (result["sessions_reached"], result["direction"]) == (300, direction)


@pytest.mark.parametrize("words", ["--sessions 0", "--direction sideways", "--seconds -1", "now"])
def test_bench_refuses_nonsense(words: str) -> None:
    failed = run(program("kedge-bench"), *words.split(), check=False)
    assert failed.returncode == 2 and words.split()[0] in failed.stderr


def test_every_program_is_installed(tmp_path: Path) -> None:
    run("meson", "install", "--no-rebuild", "-C", BUILD, "--destdir", tmp_path)
    programs = sorted((tmp_path / "usr/local/bin").iterdir())
    assert [path.name for path in programs] == ["kedge-bench", "kedge-control", "kedge-dataplane",
                                                "kedge-sim", "kedgectl"]
    assert all(run(path, "--version").stdout.startswith(path.name) for path in programs)


def test_the_demo_and_its_shell() -> None:
    def namespaces() -> list[str]:
        return re.findall(r"^kedge-\d+-[a-z]+", run("ip", "netns").stdout, re.M)

    before = namespaces()
    demo = run(ROOT / "scripts" / "demo", "--shell", timeout=600,
               input="ip -brief address show ue0\nhandover\nexit\n")
    assert demo.stdout.count("The file is intact.") == 3
    assert "100.64.0.2/32" in demo.stdout.split("inside the UE")[1]
    assert demo.stdout.endswith("All held.\n")
    assert namespaces() == before
