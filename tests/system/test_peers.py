"""Path management: TS 29.275 7.2 and RFC 5847."""
import json
import socket
import struct

import mobility as mh
from lab import FAR, LMA, MAG_A, MAG_B, Gateway, Lab, eventually, program
from mag import Mag
from test_judges import tshark
from traffic import Wire, check_tunnel, datagram

RESPONSE, UNSOLICITED = 1, 3


def start_with(lab: Lab, **settings: int) -> Gateway:
    lab.gateway.config["lma"].update(settings)
    return lab.gateway.start()


def respond(mag: Mag, flags: int, sequence: int, restart_counter: int) -> None:
    mag.send(mh.encode(mh.HEARTBEAT, struct.pack("!HI", flags, sequence),
                       [(mh.RESTART_COUNTER, struct.pack("!I", restart_counter))]))


def answer_request(mag: Mag, restart_counter: int) -> None:
    request = mag.receive_any()
    assert (request.kind, request.fixed[0], request.options) == (mh.HEARTBEAT, 0, {})
    respond(mag, RESPONSE, request.fixed[1], restart_counter)


def answer_in_time(mag: Mag, restart_counter: int, gateway: Gateway) -> None:
    """An answer counts only until the next request, which a busy machine may miss."""
    def has_counted() -> bool:
        before = gateway.drops().get("unexpected_signalling")
        answer_request(mag, restart_counter)
        mag.heartbeat()
        return gateway.drops().get("unexpected_signalling") == before

    eventually(has_counted, "an answer to count")


def await_sessions(gateway: Gateway, nais: list[str]) -> None:
    eventually(lambda: [session["nai"] for session in gateway.sessions()] == nais, f"only {nais}")


def test_a_changed_restart_counter_clears_that_peers_sessions(lab: Lab, outer: int) -> None:
    gateway = start_with(lab, heartbeat_interval=1)
    mag, other, pdn = Mag(lab, MAG_A[outer]), Mag(lab, MAG_B[outer]), Wire.at_pdn(lab)
    gateway.call("session.create", nai="static", apn="internet", peer=mag.address, downlink_key=1)
    lost, moved = mag.attach(nai="lost"), mag.attach(nai="moved")
    other.follow(moved, handoff=3)
    answer_in_time(mag, 7, gateway)
    answer_in_time(mag, 7, gateway)
    assert len(gateway.sessions()) == 3

    answer_in_time(mag, 8, gateway)
    await_sessions(gateway, ["static", "moved"])
    pdn.send(datagram(FAR[4], lost.ipv4))
    check_tunnel(other, pdn, moved)
    check_tunnel(mag, pdn, mag.attach(nai="new"))
    answer_in_time(mag, 8, gateway)
    await_sessions(gateway, ["static", "moved", "new"])
    assert gateway.call("stats.show")["signalling"]["cleared"] == 1

    # A session since the last response may be from after the restart, so its MAG is told.
    mag.attach(nai="doubtful")
    answer_in_time(mag, 9, gateway)
    await_sessions(gateway, ["static", "moved"])
    counted = gateway.call("stats.show")["signalling"]
    assert (counted["cleared"], counted["revoked"]) == (2, 1)


def test_an_announced_restart_clears_many_sessions_while_others_are_served(lab: Lab) -> None:
    lab.gateway.config["dataplane"]["max_sessions"] = 101000
    gateway = lab.gateway.start()
    lab.mags.run(program("kedge-sim"), "load", "--lma", LMA[4], "--mag", MAG_A[4], "--keep",
                 "--sessions", 100000)
    mag = Mag(lab, MAG_A[4])
    respond(mag, RESPONSE, 12345, 9)  # answers no request
    gateway.await_drops(unexpected_signalling=1)

    respond(mag, UNSOLICITED, 0, 9)
    survivor = mag.attach(nai="after the restart")
    respond(mag, UNSOLICITED, 0, 9)
    eventually(lambda: gateway.call("status.show")["sessions"] == 1, "the clearing")
    check_tunnel(mag, Wire.at_pdn(lab), survivor)


def test_a_failed_path_raises_an_alarm_and_recovers(lab: Lab) -> None:
    gateway = start_with(lab, heartbeat_interval=1)
    mag = Mag(lab, MAG_A[4])
    mag.attach(nai="patient")
    gateway.running["control"].await_output(f"the path to peer {MAG_A[4]} has failed")
    assert gateway.call("status.show")["peers_down"] == [MAG_A[4]]
    assert MAG_A[4] in gateway.ctl("status", "show").stdout

    eventually(lambda: answer_request(mag, 1) or not gateway.call("status.show")["peers_down"],
               "the alarm to end")
    assert len(gateway.sessions()) == 1


def test_a_failed_path_loses_its_sessions_unless_it_knows_no_heartbeats(lab: Lab) -> None:
    gateway = start_with(lab, heartbeat_interval=1, path_failure_timeout=1)
    silent, old_fashioned = Mag(lab, MAG_A[4]), Mag(lab, MAG_B[4])
    sim = lab.mags.start(program("kedge-sim"), "ue", "--lma", LMA[6], "--mag", MAG_A[6], "--nai",
                         "answers")
    sim.await_output("attached")
    old_fashioned.attach(nai="old")
    assert old_fashioned.receive_any().kind == mh.HEARTBEAT
    old_fashioned.send(mh.encode(mh.BE, b"\2" + bytes(17)))
    silent.attach(nai="silent")

    eventually(lambda: not gateway.sessions(nai="silent"), "the clearing")
    assert [session["nai"] for session in gateway.sessions()] == ["answers", "old"]
    eventually(lambda: not gateway.call("status.show")["peers_down"], "the alarm to end")


def test_a_peer_that_speaks_keeps_its_sessions(lab: Lab) -> None:
    gateway = start_with(lab, heartbeat_interval=1, path_failure_timeout=5)
    talkative, silent = Mag(lab, MAG_A[4]), Mag(lab, MAG_B[6])
    talkative.attach(nai="talkative")
    silent.attach(nai="silent")
    eventually(lambda: talkative.heartbeat() and not gateway.sessions(nai="silent"), "the end", 40)
    assert MAG_A[4] in gateway.call("status.show")["peers_down"]
    assert len(gateway.sessions(nai="talkative")) == 1


def test_an_unanswered_request_goes_to_the_well_known_port_too(lab: Lab) -> None:
    start_with(lab, heartbeat_interval=1)
    listener = lab.mags.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.bind((MAG_A[4], 5436))
    Mag(lab, MAG_A[4]).attach()
    assert mh.Message.decode(listener.recv(100)).kind == mh.HEARTBEAT


def test_our_restart_is_announced_to_the_peers_that_had_sessions(lab: Lab, mag: Mag) -> None:
    gateway, gone = lab.gateway, Mag(lab, MAG_B[4])
    mag.attach()
    gone.follow(gone.attach(nai="gone"), lifetime=0)
    file = gateway.state_dir / "peers.json"
    eventually(lambda: file.exists() and [peer["remote"] for peer in json.loads(
        file.read_text())["peers"]] == [mag.address], "the file")
    gateway.kill("control")
    access = Wire.at_mags(lab)
    gateway.start("control")

    announcement = mag.receive_any()
    assert (announcement.kind, announcement.fixed[0]) == (mh.HEARTBEAT, UNSOLICITED)
    assert announcement.options == {mh.RESTART_COUNTER: struct.pack("!I", 2)}
    gone.send(mh.encode(mh.HEARTBEAT, struct.pack("!HI", 0, 1)))
    assert gone.receive_any().fixed == (RESPONSE, 1)
    assert mag.receive_any() == announcement  # nothing acknowledges it, so it comes again
    decoded = tshark(access.drain(), lab.folder / "pcap", "mip6.hb.u_flag", "mip6.rc",
                     "_ws.expert.message")
    assert next(filter(None, decoded)) == {"mip6.hb.u_flag": ["1"], "mip6.rc": ["2"]}


def test_peers_of_format_version_1_open(lab: Lab) -> None:
    mag = Mag(lab, MAG_A[6])
    lab.gateway.state_dir.mkdir()
    (lab.gateway.state_dir / "peers.json").write_text("""{"version": 1, "peers": [
        {"interface": "s5", "local": "2001:db8:5::1", "remote": "2001:db8:5::2", "port": 0,
         "local_port": 0, "inner_ipv6": false},
        {"interface": "gone", "local": "2001:db8:5::1", "remote": "2001:db8:5::3", "port": 0,
         "local_port": 0, "inner_ipv6": false},
        {"interface": "s5", "local": "192.0.2.1", "remote": "2001:db8:5::3", "port": 0,
         "local_port": 0, "inner_ipv6": false}, 5]}""")
    lab.gateway.start()
    assert mag.receive_any().fixed[0] == UNSOLICITED


def test_a_peers_limit_on_sessions(lab: Lab) -> None:
    start_with(lab, max_sessions_per_peer=2)
    mag, other = Mag(lab, MAG_A[4]), Mag(lab, MAG_B[4])
    first, _, elsewhere = mag.attach(nai="1"), mag.attach(nai="2"), other.attach(nai="3")
    assert [mag.ask().status, mag.follow(elsewhere, handoff=3).status,
            mag.follow(first, handoff=5).status] == [130, 130, 0]
    other.follow(first, handoff=3)
    assert mag.follow(elsewhere, handoff=3).status == 0
