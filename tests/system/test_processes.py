"""Starting, stopping and losing either process, and what they cost."""
import json
import os
import re
import signal
import time
from pathlib import Path
from typing import Callable

import pytest
from scapy.layers.inet import ICMP
from scapy.layers.l2 import Ether

import mobility as mh
from lab import FAR, LMA, MAG_A, Gateway, Lab, Process, eventually, program
from mag import Mag, update
from traffic import Wire, check_downlink, check_tunnel, check_uplink, datagram


def load(lab: Lab, sessions: int) -> None:
    lab.mags.run(program("kedge-sim"), "load", "--lma", LMA[4], "--mag", MAG_A[4], "--keep",
                 "--sessions", sessions, timeout=300)


def test_control_may_start_first(lab: Lab) -> None:
    gateway = lab.gateway
    gateway.launch("control").await_output("listening")
    assert gateway.call("status.show")["ready"] is False
    session = gateway.call("session.create", nai="early", apn="internet", peer=MAG_A[4],
                           downlink_key=7)
    gateway.start("dataplane")
    check_downlink(Mag(lab, MAG_A[4]), Wire.at_pdn(lab), 7, session["ipv4"])


def test_the_data_plane_alone_keeps_quiet_about_keys(lab: Lab) -> None:
    lab.gateway.launch("dataplane").await_output("waiting for control")
    mag, access = Mag(lab, MAG_A[4]), Wire.at_mags(lab)
    mag.send_up(1, datagram("100.64.0.2", FAR[4]))
    mag.send(update())
    lab.mags.run("ping", "-c1", "-w15", LMA[4])
    lab.gateway.start("control")
    lab.gateway.await_drops(unknown_key=1, control_down=1)
    assert [frame[ICMP].type for frame in map(Ether, access.drain()) if ICMP in frame] == [0]


@pytest.mark.parametrize("how", [Gateway.kill, Gateway.stop])
def test_a_restarted_data_plane_is_refilled(lab: Lab, how: Callable) -> None:
    gateway = lab.gateway
    gateway.config["dataplane"]["max_sessions"] = 50000
    gateway.start()
    mag, pdn = Mag(lab, MAG_A[6]), Wire.at_pdn(lab)
    first = mag.attach(nai="first")
    load(lab, 40000)  # more than the ring holds
    last = mag.attach(nai="last")
    static = gateway.call("session.create", nai="static", apn="internet", peer=MAG_A[6],
                          downlink_key=7, uplink_key=0, ipv4="172.16.0.1")
    check_tunnel(mag, pdn, first)
    assert gateway.sessions(nai="first")[0]["uplink_packets"] == 2

    how(gateway, "dataplane")
    eventually(lambda: not gateway.is_ready(), "control to notice")
    gateway.start("dataplane")

    assert gateway.call("status.show")["sessions"] == 40003
    for ack in (first, last):
        check_tunnel(mag, pdn, ack)
    check_uplink(mag, pdn, 0, static["ipv4"])
    check_downlink(mag, pdn, 7, static["ipv4"])
    assert gateway.sessions(nai="first")[0]["uplink_packets"] == 4


def test_a_revocation_waits_for_the_data_plane(gateway: Gateway, mag4: Mag) -> None:
    mag4.attach()
    gateway.kill("dataplane")
    assert gateway.call("session.delete", all=True) == {"deleted": 1}
    time.sleep(3.5)  # longer than both tries would take
    gateway.start("dataplane")
    assert mag4.receive().kind == mh.REVOCATION


def test_usage_reaches_control_unasked(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    check_tunnel(mag4, pdn, mag4.attach())
    time.sleep(4)  # asking would fetch it, so there is nothing to wait on but the clock
    gateway.kill("dataplane")
    assert gateway.sessions()[0]["downlink_packets"] == 2


def test_forwarding_outlives_control_until_a_new_one_comes(gateway: Gateway, mag4: Mag,
                                                           pdn: Wire) -> None:
    ack = mag4.attach()
    gateway.kill("control")
    check_tunnel(mag4, pdn, ack)
    gateway.start("control")
    pdn.send(datagram(FAR[4], ack.ipv4))
    gateway.await_drops(no_session=1)
    check_tunnel(mag4, pdn, mag4.attach())


def test_a_frozen_data_plane_is_not_ready_and_loses_no_command(lab: Lab) -> None:
    gateway = lab.gateway
    gateway.config["dataplane"]["max_sessions"] = 100000
    gateway.start()
    load(lab, 80000)  # whose deletion is more than the ring holds
    mag, pdn = Mag(lab, MAG_A[6]), Wire.at_pdn(lab)
    with gateway.running["dataplane"].frozen():
        status = gateway.call("status.show")
        assert (status["ready"], status["dataplane"]) == (False, "stalled")
        session = gateway.call("session.create", nai="late", apn="internet", peer=MAG_A[6],
                               downlink_key=7)
        doomed = gateway.sessions(id=80000)[0]
        assert gateway.call("session.delete", protocol="pmipv6") == {"deleted": 80000}
    eventually(gateway.is_ready, "the data plane")
    pdn.send(datagram(FAR[4], doomed["ipv4"]))
    check_downlink(mag, pdn, 7, session["ipv4"])
    assert gateway.drops()["no_session"] == 1


@pytest.mark.parametrize("part", ["control", "dataplane"])
def test_a_second_copy_changes_nothing(gateway: Gateway, mag4: Mag, part: str) -> None:
    second = gateway.host.run(program(f"kedge-{part}"), "-c", gateway.file, check=False)
    assert second.returncode == 1 and "already running" in second.stderr
    assert mag4.heartbeat() == 1 and gateway.is_ready()


def test_configs_that_disagree_are_named(lab: Lab) -> None:
    lab.gateway.launch("dataplane").await_output("waiting for control")
    lab.gateway.config["dataplane"]["max_sessions"] = 5
    lab.gateway.launch("control").await_output("another dataplane.max_sessions")
    assert not lab.gateway.is_ready()


def test_stop_signals(lab: Lab) -> None:
    gateway = lab.gateway.start()
    assert os.stat(gateway.socket_path).st_mode & 0o777 == 0o600
    for part in ("dataplane", "control"):
        process = gateway.running.pop(part)
        process.signal(signal.SIGINT)
        assert process.wait() == 0
    assert not list(Path(gateway.socket_path).parent.glob("*.sock"))


def test_state_of_format_version_1_opens(lab: Lab) -> None:
    lab.gateway.state_dir.mkdir()
    file = lab.gateway.state_dir / "restart-counter.json"
    file.write_text('{"version": 1, "restart_counter": 41}\n')
    assert lab.gateway.start().call("status.show")["restart_counter"] == 42
    assert json.loads(file.read_text()) == {"version": 1, "restart_counter": 42}


@pytest.mark.parametrize("text, complaint", [("", "is damaged"), ('{"version": 1}', "is damaged"),
                                             ('{"version": 2}', "format version 2")])
def test_state_that_cannot_be_read_is_left_alone(lab: Lab, text: str, complaint: str) -> None:
    lab.gateway.state_dir.mkdir()
    file = lab.gateway.state_dir / "restart-counter.json"
    file.write_text(text)
    lab.gateway.launch("control")
    control = lab.gateway.running.pop("control")
    assert control.wait() == 1 and complaint in control.output()
    assert file.read_text() == text


def status_total(process: Process, field: str, files: str) -> int:
    return sum(int(re.search(rf"^{field}:\s+(\d+)", status.read_text(), re.M)[1])
               for status in Path(f"/proc/{process.pid}").glob(files))


def test_an_idle_gateway_sleeps(gateway: Gateway) -> None:
    """scripts/bench measures the CPU share. This holds the cause: long naps, and no spinning."""
    def naps() -> int:
        return status_total(gateway.running["dataplane"], "voluntary_ctxt_switches",
                            "task/*/status")

    start, before = time.monotonic(), naps()
    eventually(lambda: naps() > before + 800, "the worker's naps", 10)
    assert naps() - before < 1200 * (time.monotonic() - start)


@pytest.mark.unsanitized
def test_a_session_takes_under_a_kibibyte(lab: Lab) -> None:
    lab.gateway.config["dataplane"].update(max_sessions=260000, eal=["--no-huge"])
    lab.gateway.start()
    load(lab, 260000)
    resident_kib = sum(status_total(process, "VmRSS", "status")
                       for process in lab.gateway.running.values())
    assert resident_kib <= 260000


def test_hugepages_are_used_when_the_host_has_them(lab: Lab) -> None:
    reserved = Path("/sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages")
    before = reserved.read_text()
    lab.undo.callback(reserved.write_text, before)
    reserved.write_text(str(int(before) + 64))
    lab.gateway.start()
    mag = Mag(lab, MAG_A[4])
    check_tunnel(mag, Wire.at_pdn(lab), mag.attach())
    assert status_total(lab.gateway.running["dataplane"], "HugetlbPages", "status") > 0
